"""Long work, which a worker does beside its events."""
