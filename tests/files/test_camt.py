"""camt.053 bank statements."""

import pytest

from policies.models import Alert, InboxEvent, Remittance
from tests.book import ACCOUNT, Contract, S, differences
from tests.commands import run, saved
from tests.files import test_statements as one_c
from tests.files.camt import OUR_OTHER, OURS, THEIRS, Bank, tag
from tests.payouts.test_payment_orders import NET, approved, debit  # noqa: F401

BANK = Bank()
PAID = BANK.single("8166.32", order="E-1")


@pytest.fixture
def load(tmp_path, db):
    return lambda text, *options, encoding="utf-8": run(
        "import_payments", saved(tmp_path, text, encoding, "camt.xml"), *options
    )


@pytest.fixture
def holder(api):
    yield Contract.issue(api, number="S-1001", insured=S["insured"] | {"name": "Renée Müller"})
    assert differences() == []


def payments():
    stored = InboxEvent.objects.filter(type="premium_paid")
    return sorted(stored.values_list("amount", "status"))


def as_read(load, text, **options):
    done = load(text, "--dry-run", **options)
    assert not done.failed, done.said
    return [row[1:5] for row in done.rows[1:] if row[0].startswith("camt-")]


def a_day_at(bank):
    return bank.of(
        bank.single("8166.32", ref="B1"),
        bank.entry(
            "298.00",
            bank.transaction("100.00"),
            bank.transaction("200.00", "", reference="S-1001"),
            charges="2.00",
        ),
        bank.single("900.00", instructed=("10.00", "USD")),
        bank.single("395.00", instructed=("400.00", "RUB"), charges="5.00"),
        bank.single("1.00", status="PDNG"),
        bank.single("2.00", status="INFO"),
        bank.single("3.00", code="INTR"),
        bank.single("-4.00", "Rent", payer=OURS, payee=THEIRS),
    )


def test_every_version_gives_the_same_payments_and_each_counts_once(holder, load):
    said = [load(a_day_at(Bank(version))).said for version in range(2, 10)]

    assert payments() == [(cents, "applied") for cents in (10000, 20000, 40000, 90000, 816632)]
    assert all("New: 0." in each and "statement 1 agree" in each for each in said[1:])
    for why in ("not booked it", "only for information", "interest", "went out", "charges of 2.00"):
        assert why in said[0]
    kept = Remittance.objects.filter(text="Policy S-1001").first()
    assert (kept.name, kept.account) == ("Renée Müller", {"iban": THEIRS})


def test_twins_are_two_payments_and_overlapping_statements_add_nothing(holder, load):
    twin, later = BANK.single("10.00"), BANK.single("10.00", day="2015-02-01")
    first, second = BANK.statement(twin, twin), BANK.statement(twin, twin, later, name="2")

    for statements in ([first, second], [second], [first]):
        assert not load(BANK.file(*statements)).failed
    for ref in ("B1", "B2", "B1"):
        load(BANK.of(BANK.single("20.00", ref=ref)))

    assert [cents for cents, _ in payments()] == [1000, 1000, 1000, 2000, 2000]


def test_a_transfer_from_an_account_that_a_later_statement_names_is_left_out(load):
    moved = BANK.statement(BANK.single("500.00", payer=OUR_OTHER))

    done = load(BANK.file(moved, BANK.statement(account=OUR_OTHER)))

    assert ("between our own accounts" in done.said, done.failed, payments()) == (True, False, [])


def test_a_booking_is_dated_by_the_insurers_clock(holder, load, settings):
    settings.TIME_ZONE = "Europe/Moscow"
    days = ("2015-01-31T22:30:00Z", "2015-01-31T23:30:00", "2015-02-01T00:30:00.5+05:00")
    entries = (BANK.single("1.00", day=day) for day in (*days, "2015-01-31-05:00"))

    assert [row[1] for row in as_read(load, BANK.of(*entries))] == [
        "2015-02-01",
        *["2015-01-31"] * 3,
    ]


def test_a_creditors_reference_names_the_contract_without_its_check_digits(api, load):
    Contract.issue(api, number="539007547034")

    text = BANK.of(BANK.single("1.00", "", reference="RF18 5390 0754 7034"))

    assert as_read(load, text)[0][0] == "539007547034"


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("ISO-8859-1", "latin-1"), ("windows-1251", "utf-8"), ("UTF-8", "utf-16")],
)
def test_the_payers_name_survives_any_encoding(load, declared, encoding):
    load(BANK.of(PAID).replace("UTF-8", declared), encoding=encoding)

    assert Remittance.objects.get().name == "Renée Müller"


ONE = BANK.transaction("100.00")
FAULTS = {
    "closes at 7.00": BANK.of(PAID, closing=7),
    "counts 2 entries": BANK.of(PAID, summary=tag("TtlCdtNtries/NbOfNtries", "2")),
    "Sum: The total is 1.00": BANK.of(PAID, summary=tag("TtlNtries/Sum", "1")),
    "The total is 300.00, but the rows add up to 200.00": BANK.of(BANK.entry("300.00", ONE, ONE)),
    "no amount in RUB": BANK.of(BANK.entry("200.00", ONE, ONE.replace("RUB", "USD"))),
    "The status “HELD”": BANK.of(PAID, BANK.single("1.00", status="HELD")),
    "“8,166” is not an amount": BANK.of(PAID).replace("8166.32", "8,166"),
    "not in the currency of the account": BANK.of(PAID).replace(">RUB<", ">EUR<"),
    "cannot be told. Give --currency": BANK.of(PAID).replace(' Ccy="RUB"', "").replace("RUB", ""),
    "damaged at line": BANK.of(PAID)[:-30],
    "XML entities": BANK.of(PAID).replace("<Document", '<!DOCTYPE d [<!ENTITY e "x">]><Document'),
    "This is camt.052": BANK.of(PAID).replace("BkToCstmrStmt", "BkToCstmrAcctRpt"),
    "This is camt.054": BANK.of(PAID).replace("BkToCstmrStmt", "BkToCstmrDbtCdtNtfctn"),
    "This is camt.053.001.01": Bank(1).of(PAID),
    "(“pain.001.001.03”)": '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.03"/>',
    "(“html”)": "<html><body><br></body></html>",
    "nested too deeply": "<a>" * 100,
}


def test_a_statement_that_cannot_be_trusted_stores_nothing_and_says_why(load):
    for cause, text in FAULTS.items():
        done = load(text)
        assert (done.failed, cause in done.said, payments()) == (True, True, []), done.said


def taken_back(amount="-8166.32", **given):
    return BANK.single(amount, "", day="2015-02-03", **given)


@pytest.mark.parametrize(
    "files",
    [
        [[taken_back(order="E-1", reversal=True), PAID]],
        [
            [PAID],
            [
                taken_back(
                    "-8169.32",
                    order="E-1",
                    returned="AM04",
                    charges="3.00",
                    instructed=("8166.32",),
                )
            ],
        ],
    ],
    ids=["reversed above it", "returned later with a fee"],
)
def test_a_payment_that_the_bank_takes_back_is_reversed_once(holder, load, files):
    said = [load(BANK.of(*entries)).said for entries in files * 2]

    reversal = InboxEvent.objects.get(type="payment_reversed")
    assert (reversal.contract, reversal.status, holder.now.credit) == ("S-1001", "applied", "0.00")
    assert "New: 0." in said[-1]


def test_a_reversal_that_billing_has_sent_takes_the_money_back_once(holder, load):
    load(BANK.of(PAID))
    holder.reverse(InboxEvent.objects.get(type="premium_paid").id, "2015-02-03")

    load(BANK.of(taken_back(order="E-1", reversal=True)))

    assert InboxEvent.objects.filter(type="payment_reversed", status="applied").count() == 2
    assert (holder.now.credit, holder.balances()) == ("0.00", {})


def test_a_reversal_that_fits_two_payments_goes_to_a_clerk(holder, load):
    load(BANK.of(PAID, PAID, taken_back(order="E-1", reversal=True)))

    assert not InboxEvent.objects.filter(type="payment_reversed").exists()
    assert Alert.objects.get().contract == "S-1001"


def test_a_reversal_of_nothing_known_is_with_the_clerk_until_its_payment_comes(holder, load):
    back = BANK.of(taken_back(order="E-1", reversal=True))
    load(back)
    assert "The bank took back" in Alert.objects.get(cleared_at=None).message["text"]

    for text in (BANK.of(PAID), back):
        load(text)

    assert InboxEvent.objects.get(type="payment_reversed").status == "applied"
    assert Alert.objects.get().cleared_at


def paid_out(payout):
    to = {"payer": OURS, "payee": ACCOUNT["number"]}
    return BANK.single(f"-{NET}", "Surrender", order=payout, day="2026-06-10", **to)


@pytest.mark.parametrize(
    "roles",
    [{"payer": OURS, "payee": ACCOUNT["number"]}, {"payer": ACCOUNT["number"], "payee": OURS}],
    ids=["kept", "swapped"],
)
def test_a_payout_is_settled_and_comes_back_from_its_payees_account(approved, load, roles):  # noqa: F811
    back = BANK.single(NET, "", returned="AC04", day="2026-06-11", **roles)
    statement = BANK.statement(back, paid_out(approved.payout))

    said = [load(BANK.file(statement, statement)).said for _ in "12"]

    assert "has paid: 1." in said[0]
    assert "came back: 1." in said[0]
    assert "New: 0." in said[1]
    assert approved.payouts() == [("surrender", "180688.26", "owed")]


def test_a_credit_marked_as_a_return_is_no_premium_though_it_names_a_contract(holder, load):
    for _ in "12":
        assert not load(BANK.of(BANK.single("600.00", reversal=True))).failed

    waiting = InboxEvent.objects.get(amount=60000)
    assert (waiting.status, "came back" in str(waiting.why)) == ("unmatched", True)


def test_what_comes_in_both_formats_is_settled_once(approved, load):  # noqa: F811
    load(one_c.statement("0", debit(approved.payout)))

    said = load(BANK.of(paid_out(approved.payout), account=one_c.OURS)).said

    assert "New: 0." in said
    assert (approved.now.debt, Alert.objects.count()) == ("0.00", 0)


def test_a_purpose_with_its_accents_written_apart_is_the_same_payment(load):
    for purpose in ("Ren\u00e9e", "Rene\u0301e"):
        load(BANK.of(BANK.single("1.00", purpose)))

    assert len(payments()) == 1
