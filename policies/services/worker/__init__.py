"""Deciding events, and booking what follows from them."""
