"""The states in which promises are tried. Each is reached by real events."""

from datetime import date, timedelta

from django.conf import settings
from django.contrib.auth.models import User

from policies.lifecycle.statuses import PAYING
from policies.samples.terms import random_terms
from policies.services.staff import approvals
from policies.services.worker.loop import work
from pricing.common.clock import today
from pricing.products.catalogue import product_named
from pricing.refusals import Refusal
from tests.book import consent
from tests.contracts.promises.holder import DAY, Holder, amount, cents, day_of


class DoesNotFit(Exception):
    """The contract cannot be brought into that situation."""


def _must(holder, kind, /, **fields):
    if holder.do(kind, **fields).status != "applied":
        raise DoesNotFit


def _offered(holder, name):
    """Return the event that `options/` proposes."""
    (option,) = (o for o in holder.read("options/")["alternatives"] if o["option"] == name)
    if not option["available"]:
        raise DoesNotFit
    own = ("type", "effective_date", "sequence")
    return {key: value for key, value in option["event"].items() if key not in own}


def _next_due(holder):
    if (now := holder.now).status not in PAYING or not now.next_due_date:
        raise DoesNotFit
    return day_of(now.next_due_date)


def _part_of(text, rng):
    return amount(max(1, cents(text) * rng.randint(20, 100) // 100))


def a_loan(holder, rng):
    proposed = _offered(holder, "loan")
    _must(holder, "loan_taken", **proposed | {"amount": _part_of(proposed["amount"], rng)})


def a_called_loan(holder, rng):
    _must(holder, "loan_taken", **_offered(holder, "loan") | {"rate": "0.5"})
    ends_on = holder.read("options/")["alternatives"][0]["loan_ends_it_on"]
    if not ends_on:
        raise DoesNotFit
    holder.pay_on_time(day_of(ends_on) - rng.randint(1, 30) * DAY)


def a_premium_holiday(holder, _):
    _must(holder, "loan_taken", **_offered(holder, "premium_holiday"))


def a_loan_to_credit(holder, rng):
    proposed = _offered(holder, "loan")
    _must(
        holder,
        "loan_taken",
        **proposed | {"amount": _part_of(proposed["amount"], rng), "to_credit": True},
    )


def a_partial_surrender(holder, rng):
    most = _offered(holder, "partial_surrender")["amount"]
    _must(holder, "partial_surrender", amount=_part_of(most, rng))


def arrears(holder, rng):
    holder.move_to(_next_due(holder) + rng.choice((0, 3, 20, 30)) * DAY)
    if not holder.now.grace_ends:
        raise DoesNotFit


def a_stop_for_want_of_payment(holder, rng):
    holder.move_to(_next_due(holder) + rng.randint(75, 400) * DAY)
    if holder.now.status not in ("paid_up", "lapsed"):
        raise DoesNotFit


def credit(holder, rng):
    holder.send(cents(holder.now.instalment) * rng.choice((3, 10, 25, 400)) // 10 + 1)


def credit_just_short_of_an_instalment(holder, _):
    _next_due(holder)
    holder.send(cents(holder.now.instalment) - 50)


def a_debt(holder, rng):
    """A refund is paid out, and billing sends too much."""
    holder.send(10_000)
    _must(holder, "refund", amount="100")
    payout = holder.owed().get(kind="refund")
    try:
        approvals.approve([consent(payout)], User.objects.get(groups__name="supervisor"))
    except Refusal:
        # A hold or a notified death blocks the payout.
        raise DoesNotFit from None
    _must(holder, "payout_settled", payout=payout.id, amount=str(rng.randint(200, 20_000)))


def a_waiver(holder, _):
    _must(holder, "disability_waiver", group=1)


def a_claim(holder, rng):
    if not (covers := list(product_named(holder.now.product).claims)):
        raise DoesNotFit
    _must(holder, "claim", cover=rng.choice(covers))


def a_notified_claim(holder, rng):
    kind = rng.choice(("death", "other"))
    _must(holder, "claim_notified", occurred_on=str(today()), kind=kind)


def an_annuity_election(holder, _):
    _must(holder, "annuity_election", frequency=12, years=5)


def a_conversion(holder, _):
    _must(holder, "conversion")


def a_waiting_conversion(holder, _):
    _must(holder, "conversion", deferred=True)
    if not holder.now.converts_on:
        raise DoesNotFit


def a_waiting_reduction(holder, rng):
    half = _offered(holder, "lower_instalment")["instalment"]
    _must(holder, "instalment_reduced", instalment=_part_of(half, rng))


def a_waiting_increase(holder, rng):
    _must(holder, "sum_increased", amount=_part_of(holder.now.sums.get("survival", "1"), rng))


def a_waiting_frequency(holder, _):
    _must(holder, "frequency_changed", **_offered(holder, "other_frequency"))


def indexation(holder, rng):
    _must(holder, "indexation_set", rate=rng.choice(("0.05", "0.2")))


def the_days_to_cancel(holder, _):
    """Nothing happens, since such a contract is issued only days ago."""
    if holder.read("options/")["alternatives"][-1]["option"] != "cancellation":
        raise DoesNotFit


#: Only savings takes these.
OF_SAVINGS = (
    *(a_partial_surrender, a_waiting_reduction, a_waiting_increase, indexation),
    *(a_waiver, an_annuity_election),
)
SITUATIONS = (
    *(
        a_loan,
        a_loan_to_credit,
        a_called_loan,
        a_premium_holiday,
        a_debt,
        a_claim,
        a_notified_claim,
    ),
    *(arrears, a_stop_for_want_of_payment, credit, credit_just_short_of_an_instalment),
    *(a_conversion, a_waiting_conversion, a_waiting_frequency, the_days_to_cancel),
    *OF_SAVINGS,
)


def issue(api, rng, product, *, is_new):
    """Issue a contract, and pay for it for some days or years."""
    start = date(2020, 1, 1) + timedelta(rng.randrange(730))
    terms = random_terms(rng, product, start)
    if product == "savings":
        years = terms["term_years"]
        terms |= {"premium_years": years, "waiver_years": years}
    settings.LIFEBOOK_TODAY = start
    response = api.post("contracts/", terms | {"number": "P"})
    assert response.status_code == 202, response.content
    work()
    holder = Holder(api, "P")
    paying_days = 365 * terms.get("premium_years", 4)
    holder.pay_on_time(start + rng.randrange(12 if is_new else min(paying_days, 1700)) * DAY)
    return holder
