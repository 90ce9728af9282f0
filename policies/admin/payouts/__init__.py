"""Pages for money that goes out: approvals, payment orders and settlements."""
