"""Money that a register or a statement takes back. The amounts are model-computed."""

import pytest

from policies.models import Alert, InboxEvent
from policies.queries import worklists
from tests.book import payment
from tests.files.test_same_line import BANK, PREMIUM, REPORTED, camt, cash, credit, holder, load  # noqa: F401

HEAD = "id,contract,date,amount,currency,status\n"
PAID = "p-1,7700,2015-01-31,8166.32,RUB,paid\n"


def refund(id_="p-1", contract="7700", amount=PREMIUM, status="refunded"):
    return f"{id_},{contract},2015-02-03,{amount},RUB,{status}\n"


def for_a_clerk():
    return len(worklists.unmatched()) + len(worklists.alerts(Alert.Kind.PAYOUT))


@pytest.mark.parametrize("contract", ["7700", "", "unknown-1"])
@pytest.mark.parametrize("order", ["payment first", "refund first", "in one file"])
def test_a_refund_reverses_its_payment_once(holder, load, order, contract):  # noqa: F811
    back = refund(contract=contract)
    files = {"payment first": [PAID, back], "refund first": [back, PAID]}.get(order, [back + PAID])

    load(*(HEAD + rows for rows in files * 2))

    assert (cash(holder), for_a_clerk()) == (None, 0)
    assert InboxEvent.objects.filter(type="payment_reversed", status="applied").count() == 1


def test_a_refund_waits_for_the_payment_that_billing_sends_later(api, holder, load):  # noqa: F811
    load(HEAD + refund())
    assert for_a_clerk() == 1

    api.deliver(payment("7700", id="p-1"))

    assert (cash(holder), for_a_clerk()) == (None, 0)


def test_a_refund_that_billing_has_reversed_takes_the_money_back_once(api, holder, load):  # noqa: F811
    api.deliver(payment("7700", id="p-1"))
    holder.reverse("p-1", "2015-02-02")

    load(HEAD + refund(amount=f"-{PREMIUM}", status="paid"))

    assert (cash(holder), for_a_clerk()) == (None, 0)


@pytest.mark.parametrize(
    "row",
    [
        refund(amount="100"),
        refund("r-1"),
        refund("r-1", amount="-100", status="paid"),
        refund(status="cancelled"),
    ],
    ids=["a part", "its own id", "a debit", "cancelled"],
)
def test_any_other_refund_goes_on_a_worklist_once(holder, load, row):  # noqa: F811
    load(HEAD + PAID, HEAD + row, HEAD + row)

    assert (cash(holder), for_a_clerk()) == (PREMIUM, 1)


def test_a_part_that_is_refunded_before_its_payment_comes_reverses_nothing(holder, load):  # noqa: F811
    load(HEAD + refund(amount="100"), HEAD + PAID)

    assert cash(holder) == PREMIUM
    assert "another amount" in str(worklists.unmatched().get().why)


def test_the_contracts_own_refund_reverses_no_payment(api, holder, load):  # noqa: F811
    api.deliver(payment("7700", id="p-0"), payment("7700", id="p-1"))
    holder.report("refund", "2015-02-02", amount=PREMIUM)

    assert "the contract's own refund" in load(HEAD + refund())
    assert (cash(holder), for_a_clerk()) == ("16332.64", 1)


@pytest.mark.parametrize("code", ["RRTN", "RPCR", "UPDD", "RCDD", "PRDD", "ARET", "AREV", "FEES"])
def test_only_a_code_of_a_return_or_a_reversal_takes_a_payment_back(holder, load, code):  # noqa: F811
    debit = credit("", f"-{PREMIUM}", order="E-1", code=code, day="2015-02-03")

    load(camt(credit(order="E-1")), camt(debit))

    assert (cash(holder), for_a_clerk()) == ((PREMIUM, 1) if code == "FEES" else (None, 0))


def test_a_bounced_line_that_found_no_contract_holds_back_billings_report(api, holder, load):  # noqa: F811
    api.deliver(payment("7700", id="p-1"))
    names = "entry_detailed.xml", "entry_cancelled.xml"
    texts = [(REPORTED / name).read_text(encoding="utf-8") for name in names]

    load(*(text.replace("Взнос по договору 7700", "За страховку") for text in texts * 2))
    assert (api.event("p-1").status, holder.now.instalments_paid) == ("unmatched", 0)

    holder.reverse("p-1", "2015-02-05")
    assert (cash(holder), for_a_clerk()) == (None, 0)
