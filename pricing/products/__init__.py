"""Products: one short declaration each, on a shared core. Pure code."""
