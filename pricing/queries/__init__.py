"""Reads: stored assumptions, and the answers that need no contract."""

from pricing.queries.assumptions import PublishedSets, basis_of, published_basis, table_named
