"""The HTTP conventions that all routes share, and the routes that need no contract."""
