"""Reads about logins and permissions."""
