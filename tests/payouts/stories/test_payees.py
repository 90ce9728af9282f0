"""Who is paid."""

import pytest

from policies.models import Hold, Person
from policies.services.staff.holds import confirm
from pricing.refusals import Conflict
from tests.book import ACCOUNT, MILLION, Contract, S, faults, heirs, payment, terms_of

HALVES = {"Anna": "500000.00", "Boris": "500000.00"}


def test_a_death_with_no_beneficiary_waits_for_the_heirs_to_be_named(contract, supervisor):
    contract.pay(37)
    warned = contract.preview("death", "2018-02-05", cause="illness").warnings
    contract.report("death", "2018-02-05", cause="illness")

    assert "waits until the heirs" in warned[0]
    assert contract.listed() == {"heirs": "1000000.00"}
    with pytest.raises(Conflict, match="heirs are not named"):
        contract.approve(supervisor)

    contract.report("payees_named", "2018-08-10", payees=heirs(Anna=50, Boris=50))
    assert contract.listed() == HALVES


def test_payees_can_be_named_only_after_a_death_and_only_among_the_living(api):
    insured = S["insured"] | {"reference": "P-1"}
    contract = Contract.issue(api, insured=insured)
    contract.pay(37)
    early = contract.report("payees_named", "2018-02-01", payees=heirs(Anna=100))
    contract.report("death", "2018-02-05", cause="illness")
    himself = [{"name": "Test Person", "reference": "P-1", "share": 100}]

    assert early.status == "rejected"
    assert "has died" in contract.report("payees_named", "2018-03-01", payees=himself).reason
    short = api.post("events/", contract.event("payees_named", "2018-03-01", payees=heirs(A=99)))
    assert faults(short) == [("payees", "invalid")]


def test_a_refund_after_the_holders_death_follows_the_death_benefit(api, died):
    api.deliver(payment(day="2018-02-28", amount="100"))
    died.report("refund", "2018-03-01", amount="100")

    refunds = [row for row in api.rows("payouts/") if row["kind"] == "refund"]
    assert sorted((r["payee"]["name"], r["amount"], r["payee_role"]) for r in refunds) == [
        ("Anna", "50.00", "beneficiary"),
        ("Boris", "50.00", "beneficiary"),
    ]


def test_a_holder_who_outlives_the_insured_gets_a_refund_but_not_the_benefit(api):
    contract = Contract.issue(api, holder={"name": "Vera"})
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    api.deliver(payment(day="2018-02-28", amount="100"))
    contract.report("refund", "2018-03-01", amount="100")

    assert contract.listed() == {"heirs": "1000000.00", "Vera": "100.00"}


def test_a_spouse_who_has_died_is_paid_neither_as_holder_nor_as_beneficiary(api):
    vera = {"name": "Vera", "reference": "V", "birth_date": "1980-01-01", "sex": "female"}
    terms = terms_of("joint_whole_life", covers={"main": MILLION, "spouse": "300000"}, spouse=vera)
    named = [{"name": "Vera", "reference": "V", "share": 60}, *heirs(Anna=40)]
    holds, benefits = (
        Contract.issue(api, terms, "H", holder=vera, living_benefits_to="holder"),
        Contract.issue(api, terms, "B", beneficiaries=named),
    )
    for contract in (holds, benefits):
        contract.pay()
        contract.report("claim", "2015-03-01", cover="spouse")
    benefits.report("death", "2015-04-01", cause="illness")

    assert holds.listed() == {"heirs": "300000.00"}
    assert benefits.listed() == {
        "Test Person": "300000.00",
        "heirs": "600000.00",
        "Anna": "400000.00",
    }
    holds.report("payees_named", "2015-10-01", payees=heirs(Boris=100))
    assert holds.listed() == {"Boris": "300000.00"}


def test_guaranteed_pensions_wait_for_the_heirs_too(yearly, set_today):
    yearly.pay(10)
    yearly.report("annuity_election", "2024-06-01", frequency=1, years=5, guaranteed_years=5)
    yearly.report("death", "2025-05-01", cause="illness")
    assert set(yearly.listed()) == {"Test Person", "heirs"}

    yearly.report("payees_named", "2026-03-01", payees=heirs(Anna=100))

    roles = [payout["payee_role"] for payout in yearly.on("2030-01-01").payouts]
    assert (roles, set(yearly.listed())) == (
        ["holder", *["beneficiary"] * 4],
        {"Test Person", "Anna"},
    )


@pytest.mark.parametrize("winner", ["Anna", "Boris"])
def test_of_two_changes_on_one_day_the_higher_sequence_wins_whatever_their_ids(contract, winner):
    contract.pay(37)
    for name in ("Anna", "Boris"):
        named = heirs(**{name: 100})
        contract.report(
            "beneficiaries_changed", "2017-01-01", beneficiaries=named, sequence=int(name == winner)
        )
    contract.report("death", "2018-02-05", cause="illness")

    assert contract.listed() == {winner: "1000000.00"}


def test_a_preview_shows_that_a_backdated_change_redirects_the_benefit(died):
    tried = died.preview("beneficiaries_changed", "2018-01-01", beneficiaries=heirs(Vera=100))

    assert tried.warnings == ["The death benefit goes to Vera, and no longer to Anna, Boris."]
    assert len(tried.after["payouts"]) == 1


def test_a_paid_beneficiary_who_turns_out_not_to_be_one_owes_it_back(api, supervisor):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=100))
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    contract.settle(contract.approve(supervisor))

    change = contract.report("beneficiaries_changed", "2018-01-01", beneficiaries=heirs(Vera=100))
    assert (contract.listed(), contract.debts()) == ({"Vera": "1000000.00"}, {"Anna": "1000000.00"})
    assert contract.now.on_hold

    contract.void(change, supervisor)
    assert (contract.listed(), contract.debts(), contract.now.on_hold) == ({}, {}, False)


def test_naming_the_same_person_again_pays_them_nothing_more(api, supervisor):
    anna = [{"name": "Anna", "reference": "A", "share": 100}]
    contract = Contract.issue(api, beneficiaries=anna)
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    contract.settle(contract.approve(supervisor))

    contract.report("payees_named", "2018-03-01", payees=anna)

    assert (contract.listed(), contract.debts(), contract.now.on_hold) == ({}, {}, False)


def test_a_settled_surrender_is_set_off_against_the_heirs_in_proportion(api, supervisor):
    contract = Contract.issue(api, beneficiaries=heirs(Anna=50, Boris=50))
    contract.pay(37)
    contract.report("surrender", "2018-02-10")
    surrender = contract.approve(supervisor)
    contract.settle(surrender, amount="361160.01")

    contract.report("death", "2018-02-05", cause="illness")

    assert contract.listed() == {"Anna": "319419.99", "Boris": "319420.00"}
    (paid,) = api.rows("payouts/", status="settled")
    assert (paid["id"], paid["amount"], paid["overturned"]) == (surrender, "361160.01", True)
    confirm(Hold.objects.get().pk, supervisor)
    for name in HALVES:
        contract.settle(contract.approve(supervisor, name))
    assert "payouts_payable" not in contract.balances()


def test_a_beneficiary_who_is_paid_twice_owes_it_alone(died, supervisor):
    payout = died.approve(supervisor, "Anna")
    died.settle(payout)
    died.settle(payout)

    assert (died.listed(), died.debts()) == ({"Boris": "500000.00"}, {"Anna": "500000.00"})
    assert died.now.debt == "500000.00"


def test_so_does_one_who_is_also_the_holder(api, supervisor):
    anna = {"name": "Anna", "reference": "A"}
    contract = Contract.issue(
        api, holder=anna, beneficiaries=[anna | {"share": 50}, *heirs(Boris=50)]
    )
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    payout = contract.approve(supervisor, "Anna")
    contract.settle(payout)
    contract.settle(payout)

    assert (contract.listed(), contract.debts()) == ({"Boris": "500000.00"}, {"Anna": "500000.00"})


PENSION = terms_of(
    "annuity",
    covers={"main": "120000"},
    pension={"frequency": 12},
    opening={"paid_to": "2015-02-01"},
)


def test_a_pension_that_is_taken_over_owes_nothing_that_the_old_system_paid(api, set_today):
    contract = Contract.issue(api, PENSION)
    assert (contract.now.status, contract.payouts()) == ("annuity", [])

    set_today("2026-07-01")
    assert contract.payouts() == [("annuity", "10000.00", "owed")]
    assert api.post("contracts/", PENSION | {"number": "S"}).status_code == 200


def test_the_opening_can_say_which_pensions_were_paid(api):
    def issue(number, day):
        opening = PENSION["opening"] | {"pensions_paid_to": day}
        return api.post("contracts/", PENSION | {"number": number, "opening": opening})

    issue("S", "2026-04-30")

    assert [p["date"] for p in Contract(api, "S").now.payouts] == ["2026-04-30", "2026-05-31"]
    assert issue("S", "2026-03-31").status_code == 409
    assert faults(issue("T", "2062-04-30")) == [("opening.pensions_paid_to", "out_of_range")]


IBAN = {"iban": "DE89370400440532013000"}


@pytest.mark.parametrize(
    ("kind", "day", "field"),
    [
        ("beneficiaries_changed", "2018-01-01", "beneficiaries"),
        ("payees_named", "2018-09-01", "payees"),
    ],
)
def test_paid_beneficiaries_who_are_typed_again_get_only_the_difference(
    api, supervisor, kind, day, field
):
    def named(first, share):
        return [
            {"name": first, "account": ACCOUNT, "share": share},
            {"name": "Boris", "account": IBAN, "share": 100 - share},
        ]

    contract = Contract.issue(api, beneficiaries=named("Алёна Ли", 50))
    contract.pay(37)
    contract.report("death", "2018-02-05", cause="illness")
    for name in ("Алёна Ли", "Boris"):
        contract.settle(contract.approve(supervisor, name))
    again = {field: named("АЛЕНА  ли", 60)}

    replaced = ["These payees replace all who were named before: Алёна Ли, Boris."]
    assert contract.preview(kind, day, **again).warnings == [
        *(replaced if kind == "payees_named" else []),
        "Boris will owe the insurer 100,000.00.",
    ]
    event = contract.event(kind, day, **again)
    api.deliver(event)

    assert (contract.listed(), contract.debts()) == (
        {"Алёна Ли": "100000.00"},
        {"Boris": "100000.00"},
    )
    assert api.post("events/", event).status_code == 200


@pytest.mark.parametrize(
    "payees",
    [
        [{"name": "Anna", "share": 100, "account": IBAN}],
        [{"name": "Anna", "share": 100, "birth_date": "2001-01-01"}],
        [{"name": "Anna", "share": 50}] * 2,
    ],
    ids=["another account", "another birth date", "two in one event"],
)
def test_a_namesake_is_another_person_and_is_warned_of(api, payees):
    anna = {"name": "Anna", "share": 100, "account": ACCOUNT, "birth_date": "1980-01-01"}
    contract = Contract.issue(api, beneficiaries=[anna])
    contract.pay(37)

    tried = contract.preview("beneficiaries_changed", "2018-01-01", beneficiaries=payees)
    contract.report("beneficiaries_changed", "2018-01-01", beneficiaries=payees)

    first, *others = Person.objects.filter(name="Anna").order_by("pk")
    assert "Anna is already named" in tried.warnings[0]
    assert (first.account, len(others)) == (ACCOUNT, len(payees))


def test_a_payee_named_again_gets_the_account_they_lacked_but_not_behind_an_approval(
    died, supervisor
):
    died.approve(supervisor, "Boris")
    payees = [each | {"account": ACCOUNT} for each in heirs(Anna=50, Boris=50)]

    first, second, _ = died.preview("payees_named", "2018-09-01", payees=payees).warnings
    died.report("payees_named", "2018-09-01", payees=payees)

    assert ("gets this one" in first, "is not kept" in second) == (True, True)
    assert [Person.objects.get(name=name).account for name in HALVES] == [ACCOUNT, None]
