"""The Bank of Russia's daily rates."""

from datetime import date
from decimal import Decimal

import pytest

from policies.models import AuditEntry, ExchangeRate
from policies.queries.rates import rate_on
from policies.services.worker.loop import work
from policies.setup import prepare_database
from pricing.common.audit import FieldChange
from tests.book import Contract, payment
from tests.commands import run
from tests.payments.daily_rates import daily, files_of

DAY = date(2015, 1, 31)


@pytest.fixture
def load(tmp_path, db):
    def files(*texts, options=(), encoding="cp1251"):
        return run("import_rates", *files_of(tmp_path, *texts, encoding=encoding), *options)

    return files


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-8-sig", "utf-16"])
def test_a_rate_is_the_value_over_the_nominal_however_the_file_was_saved(load, encoding):
    assert "New: 4." in load(daily(IRR=(1000000, "71,2349")), encoding=encoding).said
    assert dict(ExchangeRate.objects.values_list("currency", "roubles")) == {
        "USD": Decimal("61.2345"),
        "EUR": Decimal("66.5"),
        "VND": Decimal("0.00287531"),
        "IRR": Decimal("0.0000712349"),
    }


def test_a_rate_holds_until_the_next(load):
    load(daily("03.02.2015", USD=(1, "70,0000")), daily())

    assert rate_on(date(2015, 1, 30), "RUB", "USD") is None
    assert rate_on(date(2015, 2, 2), "RUB", "USD") == (Decimal("61.2345"), DAY)
    assert str(rate_on(date(2015, 2, 3), "RUB", "USD").rate) == "70"


def test_the_rate_is_in_the_payments_currency_for_one_of_the_contracts(load):
    load(daily(), daily("03.02.2015", CNY=(10, "98,0000")).replace("USD", "CAD"))

    assert rate_on(DAY, "USD", "RUB").rate == Decimal("0.01633066327")
    assert rate_on(DAY, "USD", "EUR").rate == Decimal("1.085989107")
    assert rate_on(date(2015, 2, 9), "CNY", "USD") == (Decimal("6.248418367"), DAY)
    assert rate_on(DAY, "USD", "USD") is rate_on(DAY, "GBP", "RUB") is None


def test_the_same_file_again_and_a_dry_run_change_nothing(load):
    assert ["2015-01-31", "VND", "0.00287531"] in load(daily(), options=["--dry-run"]).rows
    assert "New: 3." in load(daily(), daily()).said
    assert "New: 0. Replaced: 0. Unchanged: 3." in load(daily()).said
    assert AuditEntry.objects.filter(subject="exchange rates").count() == 1


def test_a_stored_rate_is_replaced_only_when_asked_and_the_trail_keeps_the_old_one(load):
    load(daily())
    files = daily("03.02.2015"), daily(USD=(1, "62,0000"))

    refused = load(*files)

    assert "USD, 2015-01-31: 61.2345, and 62 in the file" in refused.said
    assert "--replace" in refused.said
    assert (refused.failed, ExchangeRate.objects.count()) == (True, 3)
    assert "New: 3. Replaced: 1. Unchanged: 2." in load(*files, options=["--replace"]).said
    assert rate_on(DAY, "RUB", "USD").rate == 62
    (change,) = map(FieldChange.from_json, AuditEntry.objects.latest("pk").changes)
    assert (str(change.field), change.old, change.new) == ("USD, 2015-01-31", 61.2345, 62)


def test_tomorrows_rates_are_taken(load):
    assert not load(daily("16.06.2026")).failed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (daily("21.06.2026"), "too far ahead"),
        (daily("31.02.2015"), "not a date"),
        (daily(USD=(1, "0,0000")), "USD: “0,0000” for “1” is not an exact rate above 0"),
        (daily(USD=(0, "61,2345")), "above 0"),
        (daily(USD=(1, "-61,2345")), "above 0"),
        (daily(USD=(3, "100,0000")), "not an exact rate"),
        (daily(RUB=(1, "0.2650")), "not in roubles"),
        (daily("30.01.2015", USD=(1, "62,0000")), "USD has two rates for 2015-01-30"),
        (daily()[:-30], "damaged"),
        (daily().replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        ('<ValCurs DateRange1="01.01.2015"><Record Date="01.01.2015"/></ValCurs>', "XML_daily"),
        ("<ValCurs>Error in parameters</ValCurs>", "XML_daily"),
        ("<html><p>Курсы валют</html>", "XML_daily"),
        ("date,rate\n2015-01-31,61", "XML_daily"),
        ("", "XML_daily"),
    ],
    ids=range(15),
)
def test_a_bad_file_is_named_with_its_fault_and_no_file_is_stored(load, text, cause):
    done = load(daily("30.01.2015"), text)

    assert "1.xml: " in done.said
    assert cause in done.said
    assert (done.failed, ExchangeRate.objects.count()) == (True, 0)


@pytest.mark.parametrize(
    ("rate", "refused"), [("78,0000", False), ("78,0001", True), ("42,0000", False), ("6,0", True)]
)
def test_a_rate_over_30_percent_from_the_one_before_needs_a_yes(load, rate, refused):
    load(daily(USD=(1, "60,0000")))
    later = daily("03.02.2015", USD=(1, rate))

    done = load(later)

    assert (bool(done.failed), "over 30% from 60" in done.said) == (refused, refused)
    assert ExchangeRate.objects.count() == (3 if refused else 6)
    assert not load(later, options=["--yes"]).failed
    assert not load(later).failed


def test_a_jump_between_two_files_or_in_a_replacement_is_refused_too(load):
    jump = daily("03.02.2015", USD=(1, "612,3450"))

    assert "add --yes" in load(jump, daily()).said
    load(daily(), daily("03.02.2015"))
    assert "add --yes" in load(jump, options=["--replace"]).said


def test_a_waiting_payment_gets_a_stored_rate_at_the_next_import_and_not_at_migrate(api, load):
    """That is how an earlier release left a payment, since it never took a rate by itself."""
    contract = Contract.issue(api)
    paid = api.deliver(payment(day="2015-02-02", amount="100", currency="USD"))
    ExchangeRate.objects.create(currency="USD", day=DAY, roubles="61.2345")

    prepare_database("default")
    work()
    assert api.event(paid.id).status == "unmatched"

    load(daily())
    work()
    assert contract.on("2015-02-02").credit == "6123.45"
