"""`make bench`. docs/performance.md explains each measurement and holds the current figures."""
