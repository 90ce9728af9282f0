"""The textbook design and an empty view, served by the same processes as the real thing."""

from celery import shared_task
from django.db import transaction
from django.http import HttpResponse
from django.urls import path
from rest_framework.decorators import api_view
from rest_framework.response import Response

from config import urls
from policies.services.inbox import intake
from policies.services.worker.decisions import decide
from policies.services.worker.loop import claim
from pricing.common.clock import today


@shared_task(ignore_result=True)
@transaction.atomic
def decide_event(number):
    decide(claim([number], wait=True), today())


@api_view(["POST"])
def one_task_for_each_event(request):
    """With the real checks, replay and ledger. Only the batching is gone."""
    intake.wake_after_commit = lambda: None
    receipt = intake.submit_one(request.data, request.auth)
    decide_event.delay(receipt.contract)
    return Response({"id": receipt.id}, 202)


urlpatterns = [
    path("api/v1/empty/", lambda _: HttpResponse()),
    path("api/v1/textbook/", one_task_for_each_event),
    *urls.urlpatterns,
]
