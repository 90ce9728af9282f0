"""Reads about money that goes out."""
