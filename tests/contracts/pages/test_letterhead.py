"""The insurer's own details: set on a page or by variables, and printed on every document."""

import pytest

from policies.queries.insurer import insurer
from policies.reports.payment_orders import exchange_file
from pricing.common.bank_accounts import BankAccount
from tests.desk import Desk, errors_of, text_of
from tests.trail import told

PAGE, POLICY = "/admin/insurer/", "/admin/contracts/S/policy/"
LETTERHEAD = {"name": "АО «Пример <b>»", "licence": "СЖ № 0001", "address": "Москва, Тверская, 1"}
ACCOUNT = {
    "account.bic": "044525225",
    "account.number": "40701810638000000001",
    "account.inn": "7707083893",
}


@pytest.fixture
def administrator(admin_client):
    return Desk(admin_client)


def test_a_blank_letterhead_is_pointed_out_to_whoever_prints(contract, desk, administrator):
    assert "The letterhead is blank" in desk.read(POLICY)
    assert PAGE not in desk.open(POLICY).content.decode()
    assert PAGE in administrator.open(POLICY).content.decode()


def test_what_an_administrator_saves_is_on_documents_and_orders(contract, desk, administrator):
    administrator.confirm(PAGE, LETTERHEAD | ACCOUNT)

    policy = desk.read(POLICY)
    assert "АО «Пример &lt;b&gt;» Licence СЖ № 0001 Москва, Тверская, 1" in policy
    assert "The letterhead is blank" not in policy
    assert "РасчСчет=40701810638000000001" in exchange_file([]).decode("cp1251")


def test_each_change_is_in_the_audit_trail(administrator):
    administrator.confirm(PAGE, {"name": "Old"})
    administrator.confirm(PAGE, {"name": "New", "licence": "7"}, times=2)

    assert told("the insurer") == [
        "admin: Set the insurer's details. The insurer's name:  → Old",
        "admin: Set the insurer's details. The insurer's name: Old → New; Licence:  → 7",
    ]
    assert "Old → New" in administrator.read("/admin/policies/auditentry/?about=the+insurer")


def test_the_variables_take_precedence_and_the_page_says_so(administrator, settings):
    settings.LIFEBOOK_INSURER = "By variable"
    settings.LIFEBOOK_BANK_ACCOUNT = BankAccount(iban="DE89370400440532013000")

    assert "By variable. The variable LIFEBOOK_INSURER sets this" in administrator.read(PAGE)
    assert "LIFEBOOK_BANK_ACCOUNT" in text_of(administrator.preview(PAGE, ACCOUNT))
    administrator.confirm(PAGE, LETTERHEAD | ACCOUNT)

    name, licence, _, account = insurer()
    assert (name, licence, account) == ("By variable", "СЖ № 0001", settings.LIFEBOOK_BANK_ACCOUNT)
    settings.LIFEBOOK_INSURER = ""
    assert insurer().name == LETTERHEAD["name"]


@pytest.mark.parametrize(
    ("field", "typed"), [("account.number", "40701810638000000002"), ("account.inn", "")]
)
def test_an_account_that_no_bank_would_take_is_refused(administrator, field, typed):
    assert list(errors_of(administrator.preview(PAGE, ACCOUNT | {field: typed}))) == [field]
