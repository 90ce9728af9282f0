"""Bank statements. A reader makes lines, `identity` finds the known, and `meanings` reads them."""
