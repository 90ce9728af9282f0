"""What an erasure would destroy, what it may destroy, and what prevents it."""
