"""The kinds of file that a table can come in. Each module gives a file's cells, under the file's own headers."""
