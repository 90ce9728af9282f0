"""The actuaries' pages."""

from pricing.admin import assumption_sets, life_tables

__all__ = ["assumption_sets", "life_tables"]
