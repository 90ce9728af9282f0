"""The back office. Every write goes through the same services as the API.

Django learns of a list when its module is imported, so each such module is imported here.
"""

import policies.admin.access.audit_trail
import policies.admin.access.staff
import policies.admin.contracts.lists
import policies.admin.finance.lists
import policies.admin.jobs.lists
import policies.admin.payments.rates
import policies.admin.payouts.lists
import policies.admin.people.lists
import policies.admin.tariffs.lists
