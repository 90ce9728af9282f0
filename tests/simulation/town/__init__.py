"""A town whose people are shared among contracts, and die once."""
