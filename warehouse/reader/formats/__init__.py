"""The kinds of file that a table can come in.

`detect` tells which kind a file is. The module for that kind gives the file's cells, under the
file's own headers and indexed by their row numbers.
"""
