"""The contracts suggested for unmatched money, and accepting one with a click."""

from collections.abc import Sequence
from urllib.parse import urlencode

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.safestring import SafeString

from policies.admin.links import contract_link, office, stored_status
from policies.admin.parts.outcomes import PATIENCE_SECONDS
from policies.admin.parts.timeline import report_in_words
from policies.lifecycle.joining.lookalikes import MAY_REPEAT
from policies.lifecycle.joining.matching import CAME_BACK
from policies.lifecycle.rules.money_in import Rate
from policies.models import Alert, InboxEvent
from policies.queries.payments.suggestions import Clue, Suggestion, exact_split, suggestions
from policies.queries.payments.transfers import all_reports
from policies.queries.payouts.payees import debtor_named
from policies.queries.rates import official_rate
from policies.queries.state.events import awaited
from policies.services.inbox.reallocations import Share
from policies.services.staff.payments import move_payment
from pricing.common.admin.html import button, html, joined, link, quiet
from pricing.common.admin.pages import Page
from pricing.common.inputs import Input, Text, parse
from pricing.refusals import Refusal
from pricing.wording import Message, has_code_of, listed, money, say


def with_suggestions(events: Sequence[InboxEvent], user: User) -> list[tuple[InboxEvent, object]]:
    """Pair each unmatched payment with the contracts that it may belong to."""
    found = suggestions(events)
    return [
        (
            event,
            joined(
                _split_line(event, found.get(event.id, ()), user),
                *(_suggestion_line(event, each, user) for each in found.get(event.id, ())),
                by="",
            ),
        )
        for event in events
    ]


def _split_line(payment: InboxEvent, suggested: Sequence[Suggestion], user: User) -> SafeString:
    if not (split := exact_split(payment, suggested)):
        return SafeString()
    query = urlencode([("part", f"{cents}:{number}") for number, cents in split.items()])
    offer = button(f"{office('move', payment.pk)}?{query}", say("Split it"))
    parts = listed(
        say("{amount} to {number}", amount=money(cents, payment.currency), number=number)
        for number, cents in split.items()
    )
    what = joined(offer if user.has_perm(AcceptSuggestion.permission) else "", parts)
    why = quiet(say("their amounts due add up to the payment"))
    return format_html('<p class="suggestion">{}<br>{}</p>', what, why)


def _suggestion_line(payment: InboxEvent, suggested: Suggestion, user: User) -> SafeString:
    contract, rate = suggested.contract, None
    day, address = payment.effective_date, office("accept", payment.pk)
    foreign = contract.currency != payment.currency
    # A rate that the payment came with is for a clerk to confirm.
    if foreign and not (payment.details or {}).get("fx_rate"):
        rate = official_rate(day, payment.currency, contract.currency)
    asked = {"rate": rate.rate if rate else "", "debtor": suggested.debtor}
    if query := urlencode({name: value for name, value in asked.items() if value}):
        address += f"?{query}"
    if not user.has_perm(AcceptSuggestion.permission):
        accept = SafeString()
    elif foreign and rate is None:
        accept = link(f"{office('move', payment.pk)}?to={contract.number}", say("Give the rate"))
    elif (payment.contract.startswith(CAME_BACK) and not suggested.debtor) or (
        has_code_of(payment.why, MAY_REPEAT) and Clue.REPORTED not in suggested.clues
    ):
        # It may be a payout that came back, or repeat other money, so it takes a preview.
        accept = link(
            f"{office('move', payment.pk)}?to={contract.number}", say("It is other money")
        )
    else:
        accept = format_html(
            '<button class="button" form="row" formaction="{}" name="to" value="{}">{}</button>',
            address,
            contract.number,
            html(say("Accept")),
        )
    what = joined(accept, contract_link(contract.number), contract.holder, stored_status(contract))
    why = quiet(joined(*(clue.label for clue in suggested.clues), by=", "))
    stranger = suggested.payers_own and say(
        "The payer is no party to this contract, and has their own: {numbers}. "
        "The payment here may be someone else's.",
        numbers=listed(suggested.payers_own),
    )
    why = joined(why, stranger or None, rate and rate.as_text(), by="<br>")
    return format_html('<p class="suggestion">{}<br>{}</p>', what, why)


class _AcceptedIn(Input):
    rate: Rate | None = None
    debtor: Text | None = None


class AcceptSuggestion(Page):
    """Moves a payment to the suggested contract. It has no preview, as another move undoes it."""

    permission = "policies.move_payment"

    def get(self, request: HttpRequest) -> HttpResponseBase:
        return redirect(office("worklist", "unmatched"))

    def post(self, request: HttpRequest) -> HttpResponseBase:
        payment = InboxEvent.objects.get(pk=self.kwargs["key"])
        number, cents = request.POST.get("to", "").replace("\0", ""), payment.amount or 0
        try:
            accepted = parse(_AcceptedIn, request.GET.dict())
            share = Share(number, cents, accepted.rate)
            if accepted.debtor:
                share = share._replace(towards="debt", debtor=debtor_named(accepted.debtor))
            move_payment(payment.id, [share], self.user, if_unmatched=True)
        except Refusal as refused:
            self.tell(refused.problems[0].message, messages.ERROR)
            return self.get(request)
        amount = money(cents, payment.currency)
        parts = InboxEvent.objects.filter(contract=number, details__moved_from=payment.id)
        part = awaited(parts.get().id, PATIENCE_SECONDS)
        if known := all_reports(part)[1:]:
            same = say(
                "{amount} was joined to a payment that {number} already has, and added nothing: "
                "{others}. If it is other money, move it away alone.",
                amount=amount,
                number=number,
                others=listed(map(report_in_words, known), by="; "),
            )
            self.tell(same, messages.WARNING)
        elif part.refusal:
            self.tell(part.refusal, messages.WARNING)
        else:
            self.tell(say("{amount} has gone to {number}.", amount=amount, number=number))
        for double in Alert.objects.filter(contract=number, event=part.id):
            self.tell(Message.from_json(double.message), messages.WARNING)
        return self.get(request)
