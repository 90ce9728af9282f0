"""Pure numpy: reserves, surrender values and paid-up sums, for many contracts at once."""
