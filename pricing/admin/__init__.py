"""The actuaries' pages."""

from pricing.admin import life_tables
