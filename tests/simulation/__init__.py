"""A seeded simulation of a book of contracts, through the real services and database."""
