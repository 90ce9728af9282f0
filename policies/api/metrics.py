"""Prometheus metrics. They come from the database, so any web process gives those of all."""

from collections.abc import Iterator, Mapping

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from rest_framework.request import Request
from rest_framework.views import APIView

from policies.queries import operations, webhooks, worklists


def _labelled(name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"lifebook_{name}", about, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


class _BookCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        waiting = operations.backlog()
        for name, about, value in (
            ("inbox_depth", "Events that no worker has decided", waiting.waiting_events),
            ("inbox_age_seconds", "How long the oldest has waited", waiting.oldest_event_seconds),
            ("stale_contracts", "Contracts due to change before today", waiting.stale_contracts),
            ("parked_contracts", "Contracts that wait for a retry", worklists.parked().count()),
        ):
            yield GaugeMetricFamily(f"lifebook_{name}", about, value)
        yield _labelled("events", "Events by outcome", "status", operations.outcomes())
        about = "From received to decided, over the latest events"
        yield _labelled("event_latency_seconds", about, "quantile", operations.latency())
        about = "Since a process of that role last showed itself"
        yield _labelled("silent_seconds", about, "role", waiting.silent_seconds)
        yield from _webhooks()


def _webhooks() -> Iterator[Metric]:
    """Yield each webhook's lag and failures.

    Only its host is shown, since any key may read this and a URL's path can be a secret.
    """
    notices, seconds, failures = [
        GaugeMetricFamily(f"lifebook_webhook_{name}", about, labels=["webhook", "host"])
        for name, about in (
            ("lag_notices", "Notices that the endpoint has not taken"),
            ("lag_seconds", "How long the oldest has waited"),
            ("failures", "Tries that have failed since it last took one"),
        )
    ]
    for lag in webhooks.lags():
        labels = [str(lag.webhook.pk), lag.webhook.host]
        notices.add_metric(labels, lag.notices)
        seconds.add_metric(labels, lag.seconds)
        failures.add_metric(labels, lag.webhook.failures)
    yield from (notices, seconds, failures)


class Metrics(APIView):
    @extend_schema(exclude=True)
    def get(self, _: Request) -> HttpResponse:
        return HttpResponse(generate_latest(_BookCollector()), CONTENT_TYPE_LATEST)
