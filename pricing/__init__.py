"""What a contract costs."""
