"""The HTTP API. A view reads its input, calls one query or service, and answers."""
