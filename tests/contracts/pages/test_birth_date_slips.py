"""A clerk mistypes a birth date, and puts it back too late. The amounts are model-computed."""

from policies.admin.links import office
from tests.book import Contract, S, differences, payment


def test_putting_the_old_date_back_restores_the_cover_that_the_slip_took(api, desk, set_today):
    set_today("2018-02-05")
    contract = Contract.issue(api)
    contract.pay(37)
    correct = office("action", "S", "insured_corrected")
    desk.confirm(correct, {"birth_date": "1958-01-01", "sure": "on"})
    set_today("2018-03-10")
    api.deliver(payment(day="2018-02-28"))
    assert contract.now.status == "paid_up"

    desk.confirm(correct, {"birth_date": S["insured"]["birth_date"], "sure": "on"}, times=2)

    now = contract.now
    assert (now.status, now.instalments_paid, now.credit) == ("in_force", 38, "0.00")
    assert not differences()
