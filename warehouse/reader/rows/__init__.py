"""Which rows of a file count.

`strays` drops the rows that are no data, such as totals. Then `choose` applies the setting `where`,
and looks in the columns that we do not read for lines that are cancelled (`statuses`) and for stock
that is `blocked`. A row is left out only where the words leave no doubt. Otherwise the user is told
what to put in `where`, and a column that `where` names is never searched.
"""
