"""What the back office says when the database cannot save."""

import sys
from http import HTTPStatus

from django.http import HttpRequest, HttpResponse
from django.views import defaults

from pricing.common.api.problems import RETRY_SECONDS
from pricing.common.language import in_words
from pricing.common.outages import Outage, evident_outage, recover_from_outage
from pricing.wording import Message, say

_SENTENCES = {
    Outage.DOWN: say("The database cannot be reached. Reload in a moment."),
    Outage.READ_ONLY: say(
        "Nothing can be saved, because the database is read-only. You can still look things up. "
        "Tell an administrator, and try again later."
    ),
    Outage.DISK_FULL: say(
        "Nothing can be saved, because the database's disk is full. "
        "Tell an administrator, and try again later."
    ),
    Outage.COLLISION: say("This collided with other work, and was not saved. Try again."),
}


def outage_banner() -> Message | None:
    return _SENTENCES[outage] if (outage := evident_outage()) else None


def outage_page(error: BaseException | None) -> HttpResponse | None:
    if not (outage := recover_from_outage(error)):
        return None
    return HttpResponse(
        in_words(_SENTENCES[outage]),
        "text/plain; charset=utf-8",
        HTTPStatus.SERVICE_UNAVAILABLE,
        headers={"Retry-After": RETRY_SECONDS},
    )


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer a fault that was raised outside a view, such as in reading the session."""
    return outage_page(sys.exception()) or defaults.server_error(request)
