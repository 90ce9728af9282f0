"""Raw SQL: bulk writes, compiled queries, totals and the search index."""
