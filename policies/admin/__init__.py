"""The back office. Every write goes through the same services as the API."""

from policies.admin import lists, rates, staff, trail
