"""The floor: its layout, where each location lies, and the distances between them."""
