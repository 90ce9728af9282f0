"""A contract's life as a pure function of its events. No Django, and no clock."""
