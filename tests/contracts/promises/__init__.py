"""A seeded property: what a page promises is what then happens."""
