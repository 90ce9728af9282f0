"""Turning what has fallen due into payouts, and setting them against the cash that has left."""
