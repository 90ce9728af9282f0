"""The filed tables and assumption sets, each with its source. Pure code."""
