"""A world with a bank of its own, against which the money in the book is audited."""
