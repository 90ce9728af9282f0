"""A contract's page, and the forms that issue a contract and enter its events."""
