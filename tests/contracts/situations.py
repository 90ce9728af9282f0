"""A contract of any product in each of the states that its page and documents must tell of."""

from datetime import date, timedelta
from decimal import Decimal

from pricing.products.product import Premiums, Term
from tests.book import MILLION, Contract, heirs, payment

TODAY = "2026-12-31"
INSURED = {"name": "Анна Ильина", "birth_date": "1985-03-10", "sex": "female"}
SPOUSE = {"name": "Олег Ильин", "birth_date": "1983-02-03", "sex": "male"}


def terms_for(product, **changes):
    """Ten years of quarterly instalments from June 2022, as far as the product allows."""
    terms = {
        "product": product.name,
        "start_date": "2022-06-15",
        "insured": INSURED,
        "beneficiaries": heirs(Борис=60, Вера=40),
        "frequency": 4,
        "covers": dict.fromkeys((*product.covers[:2], *product.required_covers), MILLION),
    }
    if product.term is Term.CHOSEN:
        terms["term_years"] = 10
    if product.premiums is Premiums.CHOSEN:
        terms["premium_years"] = 10
    if "pension" in product.options:
        terms["covers"] = {"main": "120000"}
        terms["pension"] = {"years": None, "frequency": 12, "deferral_months": 120}
    if "spouse" in product.options:
        terms["spouse"] = SPOUSE
    if "waiver_years" in product.options:
        terms["waiver_years"] = 10
    return terms | changes


def paid_up_to(api, terms, number, day):
    contract = Contract.issue(api, terms, number)
    rows = contract.read("schedule/")["schedule"]
    if due := [row for row in rows if row["date"] <= day and row["instalment"] != "0.00"]:
        contract.pay(len(due))
    return contract


def applied(outcome):
    assert outcome.status == "applied", outcome.reason


def situations(api, product):
    """Yield a contract in each state, as of TODAY. Its number names the state."""
    terms, new = terms_for(product), terms_for(product, start_date="2026-12-20")
    yield Contract.issue(api, new, "pending")
    yield Contract.issue(api, terms, "not-taken-up")
    yield (paying := paid_up_to(api, terms, "paying", TODAY))
    yield paid_up_to(api, terms, "stopped", "2025-01-01")

    late = paid_up_to(api, terms, "late", "2026-12-01")
    applied(api.deliver(payment("late", "2026-12-16", "30")))
    yield late

    died = paid_up_to(api, terms, "died", "2026-12-01")
    applied(died.report("death", "2026-12-20", cause="illness"))
    yield died

    for cover in list(product.claims)[:1]:
        claimed = paid_up_to(api, terms, "claimed", TODAY)
        applied(claimed.report("claim", "2026-12-20", cover=cover))
        yield claimed

    if "waiver_years" in terms:
        waived = paid_up_to(api, terms, "waived", "2026-12-01")
        applied(waived.report("disability_waiver", "2026-12-20", group=1))
        yield waived

    if product.annuity_option:
        elected = paid_up_to(api, terms, "elected", TODAY)
        applied(elected.report("annuity_election", "2026-12-20", frequency=12))
        yield elected

    if "pension" in terms:
        yield paid_up_to(api, life_annuity(product), "pension", TODAY)

    if Decimal(paying.now.surrender_value):
        repaid = paid_up_to(api, terms, "repaid", TODAY)
        applied(repaid.report("loan_taken", "2025-07-01", amount="1000", rate="0.1"))
        applied(api.deliver(payment("repaid", "2026-03-01", "2000", towards="loan")))
        yield repaid


def life_annuity(product):
    """10,000 a month from TODAY, for one payment."""
    pension = {"years": None, "frequency": 12, "deferral_months": 0}
    return terms_for(product, start_date=TODAY, frequency=1, premium_years=1, pension=pension)


def with_a_called_loan(api, product, set_today, frequency=4):
    """Borrow all that can be lent, and move the clock to the fifth day of the call.

    Every instalment is paid but the one that fell due as the call began.
    """
    set_today(TODAY)
    contract = paid_up_to(api, terms_for(product, frequency=frequency), "called", TODAY)
    most = int(Decimal(contract.now.surrender_value) * Decimal("0.79"))
    applied(contract.report("loan_taken", TODAY, amount=str(most), rate="0.5"))
    for row in contract.read("schedule/")["schedule"]:
        if row["date"] > TODAY:
            set_today(str(date.fromisoformat(row["date"]) + timedelta(days=4)))
            if contract.now.call_ends:
                applied(api.deliver(payment("called", row["date"], "30")))
                return contract
            if row["instalment"] != "0.00":
                contract.pay()
    raise AssertionError("The loan was never called.")
