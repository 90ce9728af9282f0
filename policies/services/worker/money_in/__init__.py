"""What a worker does about payments beyond one contract's replay."""
