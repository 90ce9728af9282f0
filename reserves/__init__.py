"""What a contract is worth."""
