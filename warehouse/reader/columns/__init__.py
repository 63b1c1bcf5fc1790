"""Which of a file's headers is which of our columns.

`names` lists the headers that warehouse systems use, and `spellings` ranks those of one column.
With them `header_row` finds where a table starts, `matching` pairs headers with columns, and
`extract` takes those columns out. `missing` says what to do about a column that is not found.
"""
