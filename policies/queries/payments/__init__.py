"""Reads about money that comes in."""
