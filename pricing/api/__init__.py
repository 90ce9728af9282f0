"""The routes that need no contract."""
