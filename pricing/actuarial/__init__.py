"""Pure actuarial mathematics: life tables, interest, present values and rounding."""
