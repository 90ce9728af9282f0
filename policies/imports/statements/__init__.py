"""Bank statements. A reader turns its format into lines, and `meanings` says what each one is."""
