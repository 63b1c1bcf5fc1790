"""The shortest tour on any narrow floor of two-way lanes, whether it is drawn or given as walkways.

`chains` reduces the floor to its *skeleton*: the forks, and the chains of lanes between them.
`order` lines the chains up, so that few forks lie between those that are done and those to come.
A dynamic programme then covers one chain after another. `states` works its transitions out once for
a floor, `length` runs it for a batch, and `walk` writes the tour out.

This is Ratliff and Rosenthal's idea, as Cambazard and Catusse (2018) extend it to more cross
aisles. It needs no aisles, so it never has to recognise any.
"""
