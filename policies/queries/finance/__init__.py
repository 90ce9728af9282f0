"""Reads over the whole book, for finance and the actuaries."""
