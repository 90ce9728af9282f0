"""The back office. Every write goes through the same services as the API."""

from policies.admin import lists
from policies.admin.access import audit_trail, staff
from policies.admin.payments import rates
