"""One holder has two contracts with equal instalments. The amounts are model-computed."""

from datetime import date
from decimal import Decimal

import pytest

from policies.models import InboxEvent
from policies.queries.payments.batches import Pick
from policies.services.staff.lumps import clear_lump, compare
from policies.services.staff.payments import Share, move_payment, return_payment
from policies.services.staff.rates import store_rates
from policies.services.worker.loop import work
from pricing.refusals import Refusal
from tests.book import Contract, S, differences, payment, reported_by
from tests.commands import run, saved

ONE, TWO, CENTS = "8166.32", "16332.64", 816_632
EITHER_ORDER = pytest.mark.parametrize("order", [1, -1])


@pytest.fixture
def cash(api, set_today):
    """Issue S and T, and return a function that gives the money that each has got."""
    set_today("2015-02-10")
    holder = S["insured"] | {"reference": "anna"}
    contracts = [Contract.issue(api, number=number, insured=holder) for number in "ST"]

    def got():
        assert differences() == []
        states = (contract.now for contract in contracts)
        return [(each.instalments_paid, each.credit) for each in states]

    return got


NOTHING, PAID, PAID_TWICE = (0, "0.00"), (1, "0.00"), (1, ONE)


def waiting():
    return list(InboxEvent.objects.filter(status="unmatched").values_list("id", flat=True))


def move(clerk, payment_id, *numbers):
    move_payment(payment_id, [Share(number, CENTS) for number in numbers], clerk)
    work()


def in_turn(order, *reports):
    for source, *events in reports[::order]:
        reported_by(source, *events)


@EITHER_ORDER
def test_a_line_that_billing_put_on_the_other_contract_waits_and_counts_once(cash, clerk, order):
    in_turn(order, ("billing", payment(id="billed")), ("1c", payment("T", id="line")))
    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])

    move(clerk, "billed", "T")

    assert (cash(), waiting()) == ([NOTHING, PAID], [])


@EITHER_ORDER
def test_one_transfer_that_billing_has_shared_out_waits_to_be_split(cash, clerk, order):
    billed = ("billing", payment(), payment("T"))
    in_turn(order, billed, ("camt", payment(amount=TWO, id="line")))
    assert (cash(), waiting()) == ([PAID, PAID], ["line"])

    move(clerk, "line", "S", "T")

    assert (cash(), waiting()) == ([PAID, PAID], [])


@pytest.mark.parametrize(("source", "number"), [("billing", "T"), ("1c", "S")])
def test_a_line_stops_waiting_once_a_report_shows_two_transfers(cash, source, number):
    in_turn(1, ("billing", payment()), ("1c", payment("T")))

    reported_by(source, payment(number))

    assert (cash(), waiting()) == ([PAID, PAID], [])


def bounce(number, payment_id):
    head = {"id": "bounce", "type": "payment_reversed", "contract": number}
    return head | {"effective_date": "2015-02-05", "reverses": payment_id}


@EITHER_ORDER
@pytest.mark.parametrize("second", ["S", "T"])
def test_a_third_source_does_not_make_the_sum_count_beside_its_parts(cash, clerk, order, second):
    billed = ("billing", payment(), payment(second, day="2015-02-02"))
    listed = ("register", payment(), payment(second, day="2015-02-02"))
    in_turn(order, billed, listed, ("1c", payment(amount=TWO, id="line")))
    shared_out = cash()
    assert waiting() == ["line"]

    move(clerk, "line", "S", second)

    assert (cash(), waiting()) == (shared_out, [])
    assert shared_out == ([PAID, PAID] if second == "T" else [PAID_TWICE, NOTHING])


@EITHER_ORDER
def test_two_sources_against_billing_wait_together(cash, clerk, order):
    listed, credited = ("register", payment("T", id="listed")), ("1c", payment("T", id="line"))
    in_turn(order, ("billing", payment(id="billed")), listed, credited)
    assert (cash(), sorted(waiting())) == ([PAID, NOTHING], ["line", "listed"])

    move(clerk, "billed", "T")

    assert (cash(), waiting()) == ([NOTHING, PAID], [])


@pytest.mark.parametrize("is_returned", [True, False])
def test_the_sum_goes_on_waiting_when_a_part_goes_back(cash, clerk, is_returned):
    billed = ("billing", payment(), payment("T", id="part"))
    in_turn(1, billed, ("1c", payment(amount=TWO, id="line")))

    if is_returned:
        return_payment("part", clerk)
        work()
    else:
        reported_by("billing", bounce("T", "part"))

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


@EITHER_ORDER
@pytest.mark.parametrize("second", ["S", "T"])
def test_the_parts_wait_when_the_bank_takes_the_sum_back(cash, order, second):
    billed = ("billing", payment(id="one"), payment(second, id="two"))

    in_turn(order, billed, ("camt", payment(amount=TWO, id="line"), bounce("S", "line")))

    assert (cash(), sorted(waiting())) == ([NOTHING, NOTHING], ["one", "two"])


@pytest.mark.parametrize("billing_first", [True, False])
def test_a_line_that_a_clerk_assigns_to_the_other_contract_waits_too(cash, clerk, billing_first):
    if billing_first:
        reported_by("billing", payment(id="billed"))
    reported_by("1c", payment("nobody", id="line"))
    move(clerk, "line", "T")
    reported_by("billing", payment(id="billed"))
    (part,) = waiting()
    assert cash() == [PAID, NOTHING]

    move(clerk, part, "S")

    assert (cash(), waiting()) == ([PAID, NOTHING], [])


def test_the_line_that_waits_is_the_one_that_billings_dates_do_not_explain(cash, clerk):
    in_turn(1, ("billing", payment()), ("1c", payment("T", id="slip")))
    later = payment("T", day="2015-02-03")
    in_turn(1, ("billing", later), ("1c", later | {"id": "line"}))
    assert waiting() == ["slip"]

    move(clerk, "slip", "S")

    assert (cash(), waiting()) == ([PAID, PAID], [])


def test_a_clerk_may_say_that_it_is_other_money(cash, clerk):
    in_turn(1, ("billing", payment()), ("1c", payment("T", id="line")))

    move(clerk, "line", "T")

    assert (cash(), waiting()) == ([PAID, PAID], [])


def test_payments_a_week_apart_are_two(cash):
    in_turn(1, ("billing", payment()), ("1c", payment("T", day="2015-02-09")))

    assert (cash(), waiting()) == ([PAID, PAID], [])


@EITHER_ORDER
def test_a_moved_payment_does_not_take_the_contracts_own_transfer_with_it(api, cash, clerk, order):
    reported_by("billing", payment(id="billed"))
    move(clerk, "billed", "T")

    in_turn(order, ("camt", payment("T")), ("camt", payment(day="2015-02-03", id="own")))
    assert (cash(), waiting()) == ([PAID, PAID], [])

    reported_by("billing", payment(day="2015-02-03"))
    assert cash() == [PAID, PAID]


@EITHER_ORDER
def test_the_bounce_of_that_transfer_stays_on_its_contract_too(cash, clerk, order):
    reported_by("billing", payment(id="billed"))
    move(clerk, "billed", "T")
    own = ("camt", payment(id="own"), bounce("S", "own"))

    in_turn(order, ("camt", payment("T")), own)

    assert cash() == [NOTHING, PAID]


@pytest.mark.parametrize("twin", ["first", "second"])
@pytest.mark.parametrize("moved_first", [True, False])
def test_it_does_not_matter_which_of_billings_twins_is_moved(cash, clerk, twin, moved_first):
    reported_by("billing", payment(id="first"), payment(id="second"))
    if moved_first:
        move(clerk, twin, "T")
    reported_by("1c", payment(), payment("T"))
    move(clerk, twin, "T")

    assert (cash(), waiting()) == ([PAID, PAID], [])


def test_a_clerk_who_moves_a_whole_transfer_adds_it_to_the_other_contracts_own(cash, clerk):
    reported_by("billing", payment(id="billed"))
    reported_by("1c", payment(), payment("T"))

    move(clerk, "billed", "T")

    assert cash() == [NOTHING, PAID_TWICE]


MOTHER = {"name": "Мария", "account": "40817810099910004312"}


@EITHER_ORDER
def test_one_account_ties_the_contracts_of_two_holders(api, cash, order):
    son = Contract.issue(api, number="SON")
    billed, line = payment(payer=MOTHER), payment("SON", id="line", payer=MOTHER)

    in_turn(order, ("billing", billed), ("1c", line))
    assert (cash(), son.now.instalments_paid, waiting()) == ([PAID, NOTHING], 0, ["line"])

    reported_by("billing", payment("SON"))
    assert (cash(), son.now.instalments_paid, waiting()) == ([PAID, NOTHING], 1, [])


def test_equal_payments_of_two_strangers_are_two(api, cash):
    stranger = Contract.issue(api, number="X")

    in_turn(1, ("billing", payment()), ("1c", payment("X", payer=MOTHER)))

    assert (cash(), stranger.now.instalments_paid, waiting()) == ([PAID, NOTHING], 1, [])


@pytest.fixture
def employees(api, set_today):
    set_today("2015-02-10")
    employer = {"name": "Завод", "reference": "works"}
    return [Contract.issue(api, number=f"W{n}", holder=employer).number for n in range(25)]


@EITHER_ORDER
def test_an_employers_one_transfer_waits_to_be_split_among_its_staff(employees, order):
    line = payment("W0", id="line", amount="204158.00")

    in_turn(order, ("billing", *map(payment, employees)), ("camt", line))

    assert (waiting(), differences()) == (["line"], [])


def test_one_billed_payment_holds_back_only_one_of_an_employers_lines(employees):
    in_turn(1, ("billing", payment("W0")), ("camt", *map(payment, employees[1:])))

    assert len(waiting()) == 1


@EITHER_ORDER
def test_billings_report_waits_when_its_line_found_no_contract_and_bounced(cash, order):
    line = payment("NO-SUCH", id="line")
    bounce = reversal("line", "NO-SUCH")

    in_turn(order, ("billing", payment(id="billed")), ("camt", line, bounce))
    assert (cash(), "billed" in waiting()) == ([NOTHING, NOTHING], True)

    reported_by("billing", reversal("billed", "S"))
    assert (cash(), "billed" in waiting()) == ([NOTHING, NOTHING], False)


def reversal(payment_id, number):
    fields = {"type": "payment_reversed", "effective_date": "2015-02-05", "reverses": payment_id}
    return {"id": f"back-{payment_id}", "contract": number} | fields


@EITHER_ORDER
@pytest.mark.parametrize("batch", [{}, {"batch": "cards"}])
def test_a_line_that_is_billings_payment_less_a_fee_waits(cash, order, batch):
    line = payment(id="line", amount="8003.00", payer={"account": "30233810099910004312"})

    in_turn(order, ("billing", payment(**batch)), ("1c", line))

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


def test_two_real_payments_that_look_like_one_both_count_once_the_bank_shows_them(cash):
    in_turn(1, ("billing", payment()), ("register", payment(batch="cards")))
    assert cash() == [PAID, NOTHING]

    reported_by("1c", payment(payer=MOTHER))
    assert cash() == [PAID_TWICE, NOTHING]


@pytest.mark.parametrize("number", ["S", "T"])
def test_a_registers_debit_reverses_the_payment_that_billing_sends_later(cash, tmp_path, number):
    row = f"r,{number},2015-02-05,-{ONE},RUB"
    run("import_payments", saved(tmp_path, f"id,contract,date,amount,currency\n{row}\n"))

    reported_by("billing", payment(id="r"))

    assert (cash(), waiting()) == ([NOTHING, NOTHING], [])


WORKS = {"name": "Завод", "account": "40702810099910004312"}


@EITHER_ORDER
def test_a_batch_does_not_hide_that_one_account_paid_once(cash, order):
    billed = payment(batch="daily", payer=MOTHER)

    in_turn(order, ("billing", billed), ("1c", payment(id="line", payer=MOTHER)))

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


def test_a_lump_that_names_one_contract_of_its_batch_waits_to_be_cleared(api, cash, clerk):
    Contract.issue(api, number="X")
    reported_by("register", payment(batch="works"), payment("X", batch="works"))
    reported_by("1c", payment(id="line", amount=TWO, payer=WORKS))
    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])

    clear_lump("line", Pick(("works",)), clerk)
    work()

    assert (cash(), waiting()) == ([PAID, NOTHING], [])


def test_a_lump_that_a_clerk_has_split_joins_the_batch_that_comes_later(cash, clerk):
    reported_by("1c", payment("NO-SUCH", id="line", amount=TWO, payer=WORKS))
    move(clerk, "line", "S", "T")

    reported_by("register", payment(batch="works"), payment("T", batch="works"))

    assert (cash(), waiting()) == ([PAID, PAID], [])


def test_billings_report_of_a_returned_line_waits_and_cannot_be_returned_too(cash, clerk):
    reported_by("1c", payment("NO-SUCH", id="line"))
    return_payment("line", clerk)

    reported_by("billing", payment(id="billed"))

    assert (cash(), waiting()) == ([NOTHING, NOTHING], ["billed"])
    with pytest.raises(Refusal, match="counted already"):
        return_payment("billed", clerk)


def test_the_parts_wait_when_their_payers_unmatched_sum_bounces(cash):
    reported_by("billing", payment(payer=WORKS), payment("T", payer=WORKS))

    line = payment("NO-SUCH", id="line", amount=TWO, payer=WORKS)
    reported_by("camt", line, reversal("line", "NO-SUCH"))

    assert cash() == [NOTHING, NOTHING]


@EITHER_ORDER
def test_a_line_less_a_fee_waits_on_the_other_contract_too(cash, order):
    in_turn(order, ("billing", payment()), ("1c", payment("T", id="line", amount="8084.66")))

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


@EITHER_ORDER
def test_roubles_wait_where_billing_has_their_dollars_on_the_other_contract(api, cash, order):
    Contract.issue(api, number="D", currency="USD", insured=S["insured"] | {"reference": "anna"})
    store_rates({(date(2015, 1, 31), "USD"): Decimal(60)}, None, replace=False)
    billed = payment("D", amount="93.20", currency="USD")

    in_turn(order, ("billing", billed), ("1c", payment(id="line", amount="5592")))

    assert (cash(), waiting()) == ([NOTHING, NOTHING], ["line"])


@pytest.mark.parametrize("number", ["S", "T"])
def test_a_bounce_reaches_the_payment_that_billing_posted_again(cash, number):
    corrected = reversal("first", "S") | {"effective_date": "2015-02-02"}
    reported_by("billing", payment(id="first"), corrected, payment(number, id="second"))
    reported_by("camt", payment(id="line"))
    assert sorted(cash()) == [NOTHING, PAID]

    reported_by("camt", reversal("line", "S"))

    assert (cash(), waiting()) == ([NOTHING, NOTHING], ["second"])


def test_a_line_before_the_banks_charge_waits_beside_billings_net_amount(cash):
    in_turn(1, ("billing", payment()), ("camt", payment(id="line", amount="8216.32")))

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


def test_billings_report_waits_when_its_short_line_bounces(cash):
    reported_by("billing", payment(id="billed"))

    reported_by("camt", payment(id="line", amount="8100"), reversal("line", "S"))

    assert (cash(), waiting()) == ([NOTHING, NOTHING], ["billed"])


def test_a_split_lump_joins_its_batch_of_a_week_before(cash, clerk):
    reported_by("1c", payment("NO-SUCH", id="line", day="2015-02-09", amount=TWO, payer=WORKS))
    move(clerk, "line", "S", "T")

    reported_by("register", payment(batch="works"), payment("T", batch="works"))

    assert (cash(), waiting()) == ([PAID, PAID], [])


def test_one_name_ties_the_contracts_of_a_husband_and_a_wife(api, cash):
    Contract.issue(api, number="WIFE")
    husband = {"name": "Орлов Иван Петрович"}
    reported_by("billing", payment(payer=husband), payment("WIFE", payer=husband))

    reported_by(
        "1c", payment(id="line", amount=TWO, payer=MOTHER | {"name": "ОРЛОВ ИВАН ПЕТРОВИЧ"})
    )

    assert (cash(), waiting()) == ([PAID, NOTHING], ["line"])


def test_a_lump_picked_by_days_leaves_out_a_payment_with_its_own_line(cash, clerk):
    reported_by("billing", payment(), payment("T"), payment(amount="1000"))
    reported_by("camt", payment(amount="1000"), payment("NO-SUCH", id="lump", amount="16000"))
    day = date(2015, 1, 31)

    picked = compare(InboxEvent.objects.get(id="lump"), Pick((), "billing", day, day), as_fee=True)

    assert (len(picked.brought), picked.difference) == (2, 33_264)
