"""Pressing the buttons of a contract's page, and paying what it asks for."""

import re
from datetime import datetime
from html import unescape

from django.db.models import Max

from policies.admin.links import office
from policies.lifecycle.statuses import LIVE, STOPPED
from policies.models import InboxEvent
from policies.queries.contracts.endorsements import is_endorsed
from pricing.common.clock import today
from pricing.labels import FREQUENCIES
from tests.contracts.promises.holder import DAY, BrokenPromise, amount, cents, day_of, expect
from tests.contracts.promises.previews import check_preview, uncovered
from tests.desk import errors_of

#: The events that the API takes in the form in which they are stored.
_PLAIN = (
    *("conversion", "surrender", "cancellation", "refund", "reinstatement", "claim", "death"),
    *("instalment_reduced", "sum_increased", "indexation_set", "frequency_changed"),
    *("partial_surrender", "loan_taken", "loan_repaid", "request_withdrawn", "waiver_ended"),
    *("disability_waiver", "payment_reversed", "premium_paid"),
)


def buttons_on(page):
    return list(dict.fromkeys(re.findall(r"/enter/(\w+)/", page.content.decode())))


def _examples(kind, now):
    """Return what a clerk types where the form has no value of its own, the likeliest first."""
    rate = {} if now.loan_rate else {"rate": "12"}
    first_sum = cents(next(iter(now.sums.values())))
    return {
        "premium_paid": [{}, {"amount": "1000"}],
        "instalment_reduced": [{"instalment": amount(cents(now.instalment) // 20)}],
        "sum_increased": [
            {"amount": amount(first_sum // 10)},
            {"amount": amount(first_sum // 100)},
        ],
        "indexation_set": [{"rate": "5"}],
        "loan_taken": [rate, rate | {"amount": now.arrears, "to_credit": "on"}],
        "holder_changed": [{"holder.name": "New Holder"}],
        "beneficiaries_changed": [
            {"beneficiaries.0.name": "An Heir", "beneficiaries.0.share": 100}
        ],
        "payees_named": [{"payees.0.name": "An Heir", "payees.0.share": 100}],
        "claim_notified": [{"occurred_on": today(), "kind": "other"}],
        "claim_assessed": [{"benefit": "0", "reason": "Not covered"}],
        "settlement_reversed": [{"reason": "Wrong account"}],
        "debt_repaid": [{"amount": "0.01"}],
        "debt_written_off": [{"amount": "0.01", "reason": "Not worth collecting"}],
    }.get(kind, [{}])


def press(holder, desk, kind, met):
    """Confirm the button's form. Then check the event's preview and its endorsement."""
    last = InboxEvent.objects.aggregate(last=Max("pk"))["last"]
    with holder.trying():
        _confirm(desk, office("action", holder.number, kind), _examples(kind, holder.now))
        entered = list(InboxEvent.objects.filter(pk__gt=last, channel="admin").order_by("pk"))
        expect("outcomes", ["applied"] * len(entered), [each.status for each in entered])
        *withdrawals, own = entered
        if is_endorsed(own.event):
            met["endorsements"][kind] += 1
            day, before, after = _endorsement(desk, own)
            _check_terms(holder, day, after, "after")
    for each in withdrawals:
        holder.do(each.type, withdraws=each.event.withdraws)
    if is_endorsed(own.event):
        with holder.trying():
            _check_terms(holder, day, before, "before")
    if kind in _PLAIN:
        check_preview(holder, _as_posted(holder, own), met)


def _confirm(desk, address, examples):
    for typed in examples:
        values = desk.filled(address, typed)
        preview = desk.client.post(address, values | {"step": "preview"})
        if "confirm" in preview.context:
            sent = values | {"shown": preview.context["shown"], "step": "confirm", "sure": "on"}
            expect("confirmed", 302, desk.client.post(address, sent).status_code)
            return
    raise BrokenPromise(f"It is offered, and then refused: {errors_of(preview)}")


def _as_posted(holder, stored):
    fields = {}
    for name, asked in stored.event.asks.items():
        if name != "sequence" and (value := getattr(stored.event, name)) is not None:
            fields[name] = amount(value) if asked.kind.name == "MONEY" else value
    return holder.posted(stored.type, **fields) | {"effective_date": str(stored.effective_date)}


def _endorsement(desk, stored):
    """Return the day from which the printed endorsement holds, and its two columns."""
    page = desk.open(office("endorsement", stored.pk))
    html = unescape(page.content.decode()).replace("\xa0", " ")
    day = re.search(r"It holds from (\d+ \w+ \d{4})", html)[1]
    first, *later = (
        [
            re.findall(r"<td[^>]*>(.*?)</td>", row)
            for row in table.partition("</table>")[0].split("<tr")[1:]
        ]
        for table in html.split(">Before<")[1:]
    )
    # Where the next instalment buys other sums, it stands in a second table.
    rows = first + [row for table in later for row in table if row[0].startswith("Instalment")]
    return printed_day(day), *({row[0]: row[column] for row in rows} for column in (1, 2))


def printed_day(text):
    return datetime.strptime(text.replace("\xa0", " "), "%d %b %Y").date()  # noqa: DTZ007


def _check_terms(holder, day, printed, when):
    instalment, frequency = holder.first_instalment_from(day)
    holder.pay_on_time(day)
    then = holder.now
    pension = next((label for label in printed if label.startswith("Each pension")), "")
    if pension:
        (going_on,) = (
            o for o in holder.read("options/")["alternatives"] if o["option"] == "carry_on"
        )
        expect(
            f"pension {when}",
            printed[pension].replace(",", "").replace("—", "0.00"),
            going_on["pension"],
        )
    others = ("Instalment", "Instalments", "Loan", "Holder", pension)
    sums = [cents(text) for label, text in printed.items() if label not in others and "." in text]
    expect(f"sums {when}", sums, [cents(s) for s in then.sums.values() if then.status in LIVE])
    expect(f"instalment {when}", cents(printed.get("Instalment", "0")), instalment)
    expect(f"loan {when}", printed.get("Loan", "0.00").replace(",", ""), then.loan)
    if frequency:
        expect(f"frequency {when}", printed["Instalments"], str(FREQUENCIES[frequency]))
    expect(f"holder {when}", printed["Holder"], then.people["holder"]["name"])


def cards_to_pay(page):
    return [card for card in page.context["figures"] if str(card.label).startswith("To ")]


def pay_what_is_asked(holder, card):
    """Pay the card's amount, and find that it was enough, and not too much."""
    asked, day, now = card.amount.cents, card.note.values.get("day"), holder.now
    if str(card.label) == "To cover the loan":
        _cover_the_loan(holder, asked, day)
        return
    if str(card.label) == "To reinstate":
        if asked:
            holder.send(asked)
        expect("the reinstatement", "applied", holder.do("reinstatement").status)
    elif cents(now.arrears):
        holder.send(asked)
    else:
        holder.move_to(day - DAY)
        expect("arrears before the day", "0.00", holder.now.arrears)
        holder.move_to(day)
        expect("something is due on the day", True, cents(holder.now.arrears) > 0)
        holder.send(asked)
    then = holder.now
    status = "waived" if now.status == "waived" else "in_force"
    expect("status and arrears", (status, "0.00"), (then.status, then.arrears))
    # A loan of today comes to credit after the reinstatement.
    has_borrowed = InboxEvent.objects.filter(type="loan_taken", effective_date=today()).exists()
    if asked and not (has_borrowed and now.status in STOPPED):
        expect("credit", "0.00", then.credit)


def _cover_the_loan(holder, asked, last_day):
    call_ends = day_of(holder.now.call_ends)
    holder.move_to(last_day)
    holder.send(asked)
    holder.move_to(call_ends)
    then = holder.now
    expect("the loan is covered", (True, True), (then.status in LIVE, uncovered(then) <= 0))
