"""What is offered, previewed, asked for or endorsed is what then happens."""

from typing import get_args

import pytest

from policies.admin.contracts import event_forms
from policies.admin.documents import endorsement
from policies.admin.parts import cards
from policies.lifecycle.to_pay import to_pay
from policies.queries.contracts import consequences, options, schedules
from pricing.products.catalogue import on_sale
from tests.contracts.promises import situations
from tests.contracts.promises.run import Trials

pytestmark = [pytest.mark.any_database, pytest.mark.usefixtures("worker_behind_the_page")]


@pytest.fixture
def trials(api, desk_of, set_today):
    """The trials move the clock too often for a fixture. This one puts it back at the end."""
    set_today("2019-01-01")
    return lambda seed: Trials(api, desk_of("supervisor"), seed)


def every_product():
    return [product.name for product in on_sale()]


def test_every_product_keeps_its_promises(trials):
    tried = trials(seed=1).run(every_product(), promises=2)

    assert tried.broken == []
    assert tried.met["promises"].total() == 2 * len(every_product())


@pytest.mark.long
def test_promises_are_kept_in_every_situation(trials):
    """Every other contract is of savings, which takes the most changes."""
    products = [each for other in every_product() for each in ("savings", other)]

    tried = trials(seed=2).run(products, promises=6)

    assert tried.broken == []
    assert set(tried.met["situations"]) == {each.__name__ for each in situations.SITUATIONS}
    assert set(tried.met["promises"]) >= {
        *(f"offer {choice}" for choice in get_args(options.Choice)),
        *("card To pay", "card To reinstate", "card To cover the loan", "schedule"),
    }
    assert tried.met["bonuses"]["earned"]
    assert set(tried.met["endorsements"]) >= {"instalment_reduced", "request_withdrawn"}
    assert set(tried.met["warnings"]) >= {"paid_up_later", "better_deferred", "dear_increase"}


def an_offer_forgets_the_debt(patch):
    patch.setattr(options, "net_of", lambda cents, _: cents)


def a_warning_is_a_kopeck_off(patch):
    main_sum = consequences._main_sum
    patch.setattr(consequences, "_main_sum", lambda state: main_sum(state) + 1)


def an_endorsement_forgets_what_waits(patch):
    terms_from = endorsement.terms_from
    patch.setattr(endorsement, "terms_from", lambda state, _: terms_from(state, state.day))


def too_much_is_asked_for(patch):
    patch.setattr(cards, "to_pay", lambda state: to_pay(state)._replace(cents=state.instalment))


def every_button_is_offered(patch):
    patch.setattr(event_forms, "_is_offered", lambda *_: True)


def the_schedule_forgets_a_conversion(patch):
    patch.setattr(schedules, "schedule_of", schedules._rows_of)


@pytest.mark.parametrize(
    ("plant", "situation", "promise", "caught"),
    [
        (an_offer_forgets_the_debt, situations.a_debt, "offer carry_on", "at_maturity"),
        (a_warning_is_a_kopeck_off, situations.a_debt, "preview convert_now", "the conversion"),
        (
            an_endorsement_forgets_what_waits,
            situations.a_debt,
            "button sum_increased",
            "sums after",
        ),
        (
            too_much_is_asked_for,
            situations.credit_just_short_of_an_instalment,
            "card To pay",
            "credit",
        ),
        (every_button_is_offered, situations.a_loan, "button refund", "then refused"),
        (the_schedule_forgets_a_conversion, situations.a_waiting_conversion, "schedule", "shown"),
    ],
)
def test_a_planted_wrong_promise_is_caught(trials, monkeypatch, plant, situation, promise, caught):
    plant(monkeypatch)
    tried = trials(seed=1)

    tried.run_one(situation, promise)

    (broken,) = tried.broken
    assert caught in broken
