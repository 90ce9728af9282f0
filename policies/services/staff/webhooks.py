"""Adding and removing webhooks."""

import secrets
from base64 import b64encode

from django.db import IntegrityError, transaction

from policies.inputs.webhook_urls import is_private, read_url
from policies.models import Webhook
from policies.queries.webhooks import last_notice_id
from policies.services.access import record
from pricing.refusals import Conflict, NotFound, Problem, refusal, require_between
from pricing.wording import say


def add_webhook(text: str, after: int | None = None, *, allow_http: bool = False) -> Webhook:
    """Add a webhook that gets the notices after the id `after`, or by default only new ones."""
    url, last = read_url(text), last_notice_id()
    if not (allow_http or is_private(url)):
        message = say("Plain http can be read on its way. Use https, or give --allow-http.")
        raise refusal("url", message)
    if len(str(url)) > Webhook.URL_LENGTH:
        raise refusal("url", say("The URL is too long."))
    cursor = last if after is None else after
    require_between("--after", cursor, 0, last)
    secret = f"whsec_{b64encode(secrets.token_bytes(32)).decode()}"
    try:
        with transaction.atomic():
            webhook = Webhook.objects.create(url=str(url), secret=secret, cursor=cursor)
            what = say(
                "Added a webhook to {address}, after notice {id}.",
                address=webhook.address,
                id=str(cursor),
            )
            record(None, f"webhook {webhook.pk}", what)
    except IntegrityError:
        message = say("There is already a webhook with this URL.")
        raise Conflict(Problem("url", "conflict", message)) from None
    return webhook


@transaction.atomic
def remove_webhook(number_or_url: str) -> Webhook:
    """Delete a webhook, and return it as it last stood."""
    is_number = number_or_url.isdecimal()
    named = {"pk": number_or_url} if is_number else {"url": str(read_url(number_or_url))}
    found = Webhook.objects.filter(**named)
    if (webhook := found.select_for_update().first()) is None:
        message = say("There is no such webhook. `webhook list` gives their numbers.")
        raise NotFound(Problem("", "not_found", message))
    found.delete()
    what = say(
        "Removed the webhook to {address}, after notice {id}.",
        address=webhook.address,
        id=str(webhook.cursor),
    )
    record(None, f"webhook {webhook.pk}", what)
    return webhook
