"""Pages for staff, API keys, second factors and the audit trail."""
