"""The floor: its layout, where each location lies, and the distances between them.

`recipe` reads `layout.yaml` into a `layout`, with the help of `codes` and `regular`. `build` turns
that, or a table of walkways, into a `network` and then into a floor that knows its `distances`.
`draft` proposes a layout from coordinates, and `drawing` and `svg` make a picture of a floor.
"""
