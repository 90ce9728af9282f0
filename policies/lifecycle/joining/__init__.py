"""Which events count, and which of them report the same money."""
