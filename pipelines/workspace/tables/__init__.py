"""How the site's tables get from `data/raw` or a database into the workspace, and out again.

intake     reads what has changed, checks it, and stores it in `data/ingest`
parts      lists what is taken in together, and keeps the receipts
sources    gives each table and document, and a digest that changes with it
arrivals   tells whether a file has changed, and whether it is whole
memory     keeps what each file of a table with many has given
stored     reads the stored tables as a site
training   keeps the tables that the picker model has learned from
parquet    holds one table in one file
"""
