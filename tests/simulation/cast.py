"""The people around one contract. Each has a reference, so that they can be named again."""

from itertools import count

from pricing.common.bank_accounts import fits

SHARES = (("100",), ("50", "50"), ("33.3333", "33.3333", "33.3334"), ("70", "20", "10"))
_BIC = "049805746"
_IBANS = ("DE89370400440532013000", "GB82WEST12345698765432")
#: A beneficiary of many contracts, so that one edit reaches them all.
_LENDER = {"reference": "lender", "name": "The lender", "account": {"iban": _IBANS[0]}}


def some_account(rng):
    if rng.random() < 0.15:
        return {"iban": rng.choice(_IBANS)}
    stem = f"40817810{rng.randrange(10**11):011}"
    return {"bic": _BIC, "number": next(stem + d for d in "0123456789" if fits(_BIC, stem + d))}


def some_payer(rng):
    account = rng.choice((some_account(rng), some_account(rng), "A savings book", None))
    return {"name": f"Payer {rng.randrange(1000)}", "account": account}


class Cast:
    def __init__(self, rng, number):
        self.rng, self.number, self._serials = rng, number, count(1)
        self.known = []

    def newcomer(self, **details):
        rng, serial = self.rng, next(self._serials)
        bank = rng.choices(
            ({"account": some_account(rng)}, {"bank_details": "At the post office"}, {}), (8, 1, 1)
        )[0]
        person = {"reference": f"{self.number}/{serial}", "name": f"Person {serial}"}
        self.known.append(person | bank | details)
        return self.known[-1]

    def for_the_issue(self, terms):
        """The insured, the spouse, and sometimes a holder who is someone else."""
        people = {
            role: self.newcomer(**terms[role]) for role in ("insured", "spouse") if role in terms
        }
        if self.rng.random() < 0.3:
            people["holder"] = self.somebody()
        return people

    def somebody(self):
        """Often one who is already known: the holder, the spouse, or an earlier beneficiary."""
        luck = self.rng.random()
        if luck < 0.35:
            return self.rng.choice(self.known)
        return _LENDER if luck < 0.4 else self.newcomer()

    def payees(self):
        return [self.somebody() | {"share": share} for share in self.rng.choice(SHARES)]
