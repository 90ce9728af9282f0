"""Reads. Answers for a date come from a replay; lists come from the stored state."""
