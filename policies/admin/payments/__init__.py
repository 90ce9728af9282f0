"""Pages for money that comes in: misplaced payments, exchange rates and house rules."""
