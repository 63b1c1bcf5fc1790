"""`pickwise serve`: a workspace as a page in the browser, and as an HTTP interface.

It keeps no state of its own. The routes in `api` write the workspace's files or start a run, and
the `pages` show what is in those files. The pages' forms call the same routes as any other client.
"""
