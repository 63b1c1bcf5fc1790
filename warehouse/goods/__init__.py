"""The goods of a site: how many pieces a pack holds, and what is in stock."""
