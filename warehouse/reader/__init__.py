"""The one reader that serves every table. What could mean two things is a fault, never a guess.

`tables.read_table` takes a table through these stages:

    1. finding     which files in the folder hold the table
    2. formats/    from a file's bytes to its cells, be it CSV, a workbook, JSON or a web page
    3. columns/    which of the file's headers is which of our columns
    4. rows/       which rows count: not totals, cancelled lines, or what `where` leaves out
    5. joining     from the files of one table to a single table
    6. values/     from cells to numbers, dates and flags, in our units

`origins` says whether a table comes from files or from a query. `database/` gives a query's cells,
which go on from stage 3.

`rules` holds the settings that every stage obeys, and `faulty_orders` leaves out the orders that
have a faulty line. A stage may use a later one to look ahead: to find a file's header row,
`formats/` must know our columns, and to tell a column by its cells, `columns/` must read values.
"""
