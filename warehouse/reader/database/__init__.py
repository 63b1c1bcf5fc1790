"""Tables that are the answers to SQL queries.

answers    asks all queries in the background, each within its time limit
snapshot   connects, and keeps one read-only view of the data open
cells      turns chunks of rows into a table's cells
address    holds the URL, and keeps its password out of every message
"""
