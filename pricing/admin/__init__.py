"""The actuaries' pages, and the kit from which every page of the back office is made."""
