"""The actuaries' pages, and the kit from which every page of the back office is made."""

from pricing.admin import assumption_sets, life_tables

__all__ = ["assumption_sets", "life_tables"]
