"""An acquirer reports payments one by one, and sends their money as one credit."""

from datetime import date
from decimal import Decimal

import pytest

from policies.models import InboxEvent, LedgerEntry, OpenBatch
from policies.queries import worklists
from policies.queries.payments.batches import Pick
from policies.services.inbox.reallocations import Share
from policies.services.staff import voids
from policies.services.staff.lumps import clear_lump, undo_clearing
from policies.services.staff.payments import move_payment
from policies.services.worker import routes
from policies.services.worker.loop import has_work, work
from pricing.refusals import Refusal
from tests.book import Contract, payment, reported_by
from tests.commands import run, saved

#: A Monday.
DAY = "2015-02-02"
BY_DAYS = Pick(by="billing", first_day=date(2015, 2, 2), last_day=date(2015, 2, 2))


@pytest.fixture
def two(api):
    return Contract.issue(api, number="7700"), Contract.issue(api, number="7701")


def batch(name="A", day=DAY):
    fields = {"batch": name} if name else {}
    return [payment(number, day, id=f"{name}-{number}", **fields) for number in ("7700", "7701")]


def lump(amount="16332.64", day="2015-02-04", id="lump", **fields):
    return payment(f"unmatched-{id}", day, amount, id=id, **fields)


def reversal(of, number, day):
    head = {"id": f"back-{of}", "type": "payment_reversed", "contract": number}
    return head | {"effective_date": day, "reverses": of}


def balance(account):
    debits = LedgerEntry.objects.filter(debit=account).values_list("amount", flat=True)
    credits = LedgerEntry.objects.filter(credit=account).values_list("amount", flat=True)
    return str(Decimal(sum(debits) - sum(credits)).scaleb(-2))


def waiting():
    return [event.id for event in worklists.unmatched()]


def clearing():
    return InboxEvent.objects.get(type="lump_cleared", status="applied")


@pytest.mark.parametrize("lump_first", [False, True])
def test_a_credit_that_equals_a_batch_clears_it_whichever_comes_first(two, lump_first):
    arrivals = [("billing", batch()), ("camt", [lump()])]
    for source, events in reversed(arrivals) if lump_first else arrivals:
        reported_by(source, *events)
    assert (waiting(), balance("cash"), balance("unmatched")) == ([], "16332.64", "0.00")
    assert not OpenBatch.objects.exists()
    assert not has_work()


@pytest.mark.parametrize(
    ("credit", "clears"),
    [
        ({"day": DAY}, True),
        ({"day": "2015-02-11"}, True),
        ({"day": "2015-02-12"}, False),
        ({"day": "2015-02-01"}, False),
        ({"amount": "16332.63"}, False),
        ({"currency": "USD"}, False),
        ({"purpose": "Перечисление по реестру за 02.02.2015"}, True),
        ({"purpose": "Взнос по договору 7700"}, False),
        ({"payer": {"name": "Петров Пётр", "account": "40817810099910004312"}}, False),
    ],
)
def test_only_exact_evidence_clears(two, credit, clears):
    reported_by("billing", *batch())
    reported_by("camt", lump(**credit))
    assert waiting() == ([] if clears else ["lump"])


def test_a_batch_of_one_payment_is_not_cleared(two):
    reported_by("billing", batch()[0])
    reported_by("camt", lump("8166.32"))
    assert waiting() == ["lump"]


def test_two_equal_batches_wait_and_clearing_one_leaves_no_doubt(two, clerk):
    reported_by("billing", *batch("A"), *batch("B"))
    reported_by("camt", lump(), lump(id="other"))
    assert sorted(waiting()) == ["lump", "other"]
    clear_lump("lump", Pick(("A",)), clerk)
    work()
    assert (waiting(), balance("cash")) == ([], "32665.28")


def test_two_equal_credits_for_one_batch_wait(two):
    reported_by("camt", lump(), lump(id="other"))
    reported_by("billing", *batch())
    assert sorted(waiting()) == ["lump", "other"]


def test_a_transfer_that_two_sources_put_in_the_batch_counts_once(two):
    reported_by("billing", *batch())
    reported_by("camt", lump())
    reported_by("register", payment("7700", DAY, batch="A"))
    assert (waiting(), balance("cash")) == ([], "16332.64")
    assert InboxEvent.objects.filter(type="lump_cleared").count() == 1


def test_a_payment_that_joins_later_undoes_the_clearing(two):
    reported_by("billing", *batch())
    reported_by("camt", lump())
    reported_by("billing", payment("7700", DAY, "100", batch="A"))
    assert waiting() == ["lump"]
    assert OpenBatch.objects.get().total == 1_643_264


def test_voiding_a_payment_undoes_the_clearing_or_makes_one(two, supervisor):
    reported_by("billing", *batch(), payment("7700", DAY, "100", batch="A", id="slip"))
    reported_by("camt", lump())
    voids.void("slip", "Never paid", supervisor)
    work()
    assert waiting() == []
    voids.void("A-7701", "Never paid", supervisor)
    work()
    assert waiting() == ["lump"]


def test_a_payment_that_is_moved_or_bounces_later_stays_in_its_lump(two, clerk):
    reported_by("billing", *batch())
    reported_by("camt", lump())
    first = clearing().id
    move_payment("A-7700", [Share("7700", 16_632), Share("7701", 800_000)], clerk)
    work()
    reported_by("billing", reversal("A-7701", "7701", "2015-02-20"))
    assert (clearing().id, waiting(), balance("cash")) == (first, [], "8166.32")
    assert not OpenBatch.objects.exists()


def test_a_reversal_before_the_lump_may_have_come_off_it(two):
    reported_by("billing", *batch(), reversal("A-7701", "7701", "2015-02-03"))
    reported_by("camt", lump("8166.32"))
    assert (waiting(), balance("cash")) == ([], "8166.32")


def test_a_lump_that_the_bank_takes_back_opens_its_batch_for_the_next(two, clerk):
    reported_by("billing", *batch())
    reported_by("camt", lump("16000"))
    clear_lump("lump", Pick(("A",)), clerk, as_fee=True)
    reported_by("camt", reversal("lump", "unmatched-lump", "2015-02-05"))
    assert (waiting(), balance("cash"), balance("bank_fees")) == ([], "16332.64", "0.00")
    reported_by("camt", lump(id="again", day="2015-02-06"))
    assert clearing().event.payment == "again"


def test_what_a_clerk_has_undone_is_not_cleared_again_by_itself(two, clerk):
    reported_by("billing", *batch())
    reported_by("camt", lump())
    undo_clearing(clearing().id, "Another agent's", clerk)
    reported_by("register", payment("7700", DAY, batch="A"))
    assert waiting() == ["lump"]
    clear_lump("lump", Pick(("A",)), clerk)
    assert waiting() == []


def test_a_clerk_books_the_difference_as_a_fee_and_can_undo_it(two, clerk):
    reported_by("billing", *batch())
    reported_by("camt", lump("16000"))
    clear_lump("lump", Pick(("A",)), clerk, as_fee=True)
    assert (balance("cash"), balance("bank_fees")) == ("16000.00", "332.64")
    undo_clearing(clearing().id, "The wrong batch", clerk)
    assert (waiting(), balance("bank_fees")) == (["lump"], "0.00")


def test_payments_picked_by_source_and_days_are_not_cleared_twice(two, clerk):
    reported_by("billing", *batch(None))
    reported_by("camt", lump(), lump(id="other"))
    clear_lump("lump", BY_DAYS, clerk)
    move_payment("None-7700", [Share("7701", 816_632)], clerk)
    work()
    with pytest.raises(Refusal, match="No payment in RUB is left"):
        clear_lump("other", BY_DAYS, clerk)
    assert waiting() == ["other"]


def test_a_credit_that_is_larger_has_no_fee(two, clerk):
    reported_by("billing", *batch())
    reported_by("camt", lump("17000"))
    with pytest.raises(Refusal, match="no fee"):
        clear_lump("lump", Pick(("A",)), clerk, as_fee=True)


def test_a_payment_in_a_batch_needs_no_replay(api, set_today, monkeypatch):
    set_today(DAY)
    Contract.issue(api).pay()
    with monkeypatch.context() as patched:
        patched.delattr(routes, "replay_contract")
        reported_by("billing", payment("S", DAY, id="quick", batch="A"))
    assert api.event("quick").status == "applied"
    assert OpenBatch.objects.get().count == 1


@pytest.mark.parametrize(
    ("heading", "cell", "flags"),
    [("", "", ["--batch", "A"]), (",batch", ",A", []), (",Номер пакета", ",A", ["--batch", "B"])],
)
def test_a_register_gives_its_batch_to_payments_stored_before(two, tmp_path, heading, cell, flags):
    reported_by("billing", *batch(None))
    reported_by("camt", lump())
    rows = "".join(f"None-{n},{n},{DAY},8166.32,RUB{cell}\n" for n in ("7700", "7701"))
    file = saved(tmp_path, f"id,contract,date,amount,currency{heading}\n{rows}")
    assert not run("import_payments", file, *flags).failed
    assert (clearing().event.batches, balance("cash")) == (("A",), "16332.64")
