"""What is stored so that a contract need not be replayed: checkpoints and spans."""
