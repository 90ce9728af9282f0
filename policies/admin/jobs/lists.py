"""The list of jobs."""

from django.contrib import admin

from policies.admin.jobs.page import JobPage, job_badge, job_name, requester
from policies.models import Job
from pricing.common.admin.lists import Listing, column
from pricing.wording import say


@admin.register(Job)
class JobsAdmin(Listing):
    row_page = JobPage
    list_display = (
        column(say("File"), job_name),
        column(say("Kind"), lambda row: row.get_kind_display()),
        column(say("Status"), job_badge),
        column(say("When"), lambda row: row.asked_at),
        column(say("Who"), lambda row: requester(row.asked_by, row.key_name)),
    )
    list_select_related = ("asked_by",)
