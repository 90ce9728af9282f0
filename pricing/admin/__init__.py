"""The actuaries' pages."""

from pricing.admin import assumption_sets, life_tables
