"""A payment that its contract would not expect."""

from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from policies.inputs.payment_checks import is_too_large
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.lifecycle.statuses import CLOSED, Status
from policies.models import Contract
from pricing.wording import Amount, Message, say

#: A first instalment can come with the application.
_PAID_AHEAD = timedelta(days=183)


class ContractFacts(NamedTuple):
    """The facts of a contract against which a file's payments are checked."""

    currency: str
    start_date: date
    status: str
    instalment: int
    loan: int

    def doubt_about(self, payment: PremiumPaid) -> Message | None:
        if payment.day < self.start_date - _PAID_AHEAD:
            return say("The contract starts only on {day}.", day=self.start_date)
        if self.status in CLOSED:
            return say("The contract's status is “{status}”.", status=Status(self.status).label)
        too_large = is_too_large(
            payment.amount, instalment=self.instalment, owed=self.loan, frequency=None
        )
        if self.instalment and payment.currency == self.currency and too_large:
            return say("The instalment is only {amount}.", amount=Amount(self.instalment))
        return None


def facts_of_contracts(numbers: Collection[str]) -> dict[str, ContractFacts]:
    rows = Contract.objects.filter(number__among=numbers).values_list(
        "number", "currency", "start_date", "state__status", "state__instalment", "state__loan"
    )
    return {number: ContractFacts._make(facts) for number, *facts in rows}
