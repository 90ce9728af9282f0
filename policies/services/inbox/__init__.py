"""Accepting events."""
