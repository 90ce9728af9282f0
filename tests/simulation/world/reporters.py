"""Billing, the agent's registers, the bank's statements and the rates. Each tells a part."""

from pricing.common.clock import today
from tests.simulation.world import formats
from tests.simulation.world.bank import BIC, Kind
from tests.simulation.world.days import DAY, FIRST_DAY, LAST_DAY, working_days_on
from tests.simulation.world.office import BILLING, CAMT, ONE_C, REGISTER
from tests.simulation.world.people import roubles

_WRITERS = {ONE_C: formats.one_c, CAMT: formats.camt}


class Reporters:
    def __init__(self, rng, bank, office, policies):
        self.rng, self.bank, self.office, self.policies = rng, bank, office, policies
        self.ids = office.heard.ids
        self._rows, self._stated_to, self._rates_to = [], FIRST_DAY - DAY, FIRST_DAY - 7 * DAY

    def report_the_day(self):
        rng, is_last = self.rng, today() == LAST_DAY
        for transfer in self.bank.transfers:
            if transfer.day == today():
                self._report(transfer)
        if self._rows and (is_last or rng.random() < 0.12):
            self._send_a_register()
        if is_last or rng.random() < 0.1:
            self._send_statements()
        if is_last or rng.random() < 0.05:
            self._send_rates()

    def _report(self, transfer):
        if transfer.kind is Kind.PREMIUM:
            self._report_a_premium(transfer)
        elif transfer.kind is Kind.TAKEN_BACK:
            self._report_a_bounce(transfer)
        elif transfer.kind is Kind.PAYOUT and self.rng.random() < 0.7:
            self.ids[transfer, BILLING] = transfer.id
            fields = {"payout": transfer.payout, "amount": roubles(transfer.amount)}
            self._post(transfer, "payout_settled", fields)
        elif transfer.kind is Kind.CAME_BACK and self._will_tell_of(transfer, BILLING):
            fields = {"reverses": transfer.undoes.id, "reason": "It came back"}
            self._post(transfer, "settlement_reversed", fields)

    def _sources_of(self, premium):
        rng, both = self.rng, (BILLING, REGISTER)
        if premium.is_unannounced:
            return ()
        if premium.twin:
            return (BILLING,) if premium.id < premium.twin.id else (REGISTER,)
        if premium.repays_a_loan:
            # Only billing says for certain what the money is for.
            return rng.choice(((BILLING,), both))
        if premium.batch:
            return rng.choice(((BILLING,), (REGISTER,), both))
        return rng.choice(((), (), (BILLING,), (BILLING,), (REGISTER,), both))

    def _report_a_premium(self, premium):
        """A report may be dated before the bank's day, and may leave out the account or batch."""
        rng, sources = self.rng, self._sources_of(premium)
        is_foreign = self.policies[premium.shares[0].contract].currency != "RUB"
        share_an_id = not premium.repays_a_loan and rng.random() < 0.5
        gives_the_batch = rng.choice(sources) if sources else None
        day = None
        for source in sources:
            if not (day and share_an_id):
                day = working_days_on(premium.day, 0 if is_foreign else -rng.randint(0, 2))
            self.ids[premium, source] = premium.id if share_an_id else f"{source}-{premium.id}"
            # Without the accounts, a holder's and a relative's equal premiums would be twins.
            has_account = not premium.batch and (self._has_an_equal(premium) or rng.random() < 0.5)
            batch = premium.batch if source == gives_the_batch or rng.random() < 0.5 else None
            if source == BILLING:
                self._post_a_premium(premium, day, has_account, batch)
            else:
                self._add_rows(premium, day, has_account, batch)

    def _has_an_equal(self, premium):
        return any(
            other is not premium and (other.day, other.shares) == (premium.day, premium.shares)
            for other in self.bank.transfers
        )

    def _post_a_premium(self, premium, day, has_account, batch):
        name, account = premium.party
        fields = {"type": "premium_paid", "effective_date": day, "currency": "RUB"}
        if has_account:
            fields["payer"] = {"name": name, "account": {"bic": BIC, "number": account}}
        if batch:
            fields["batch"] = batch
        if premium.repays_a_loan:
            fields["towards"] = "loan"
        events = [
            fields | {"id": id_, "contract": share.contract, "amount": roubles(share.amount)}
            for id_, share in self._with_ids(premium, BILLING)
        ]
        self.office.send(today(), self.office.post_events, premium, events)

    def _add_rows(self, transfer, day, has_account=False, batch=None):
        premium = transfer.undoes or transfer
        for id_, share in self._with_ids(premium, REGISTER):
            row = {"id": id_, "contract": share.contract, "date": day}
            row |= {"amount": roubles(share.amount), "currency": "RUB"}
            row |= {"status": "refunded" if transfer.undoes else "paid", "batch": batch}
            row |= {"payer": premium.party.name}
            row |= {"payer_account": premium.party.account if has_account else None}
            self._rows.append((transfer, row))

    def _with_ids(self, premium, source):
        id_ = self.ids[premium, source]
        return [(id_ + "b" * place, share) for place, share in enumerate(premium.shares)]

    def _report_a_bounce(self, bounce):
        if self._will_tell_of(bounce, BILLING):
            self._post(bounce, "payment_reversed", {"reverses": self.ids[bounce.undoes, BILLING]})
        if self._will_tell_of(bounce, REGISTER):
            self._add_rows(bounce, bounce.day)

    def _will_tell_of(self, undoing, source):
        return (undoing.undoes, source) in self.ids and self.rng.random() < 0.7

    def _post(self, transfer, kind, fields):
        number = (transfer.undoes or transfer).shares[0].contract
        head = {"id": transfer.id, "type": kind, "contract": number, "effective_date": transfer.day}
        self.office.send(today(), self.office.post_events, transfer, [head | fields])

    def _send_a_register(self):
        """Its last rows may come again in the next one."""
        transfers, rows = zip(*self._rows, strict=True)
        content = formats.register(rows)
        self.office.send(today(), self.office.import_payments, REGISTER, content, transfers)
        repeated = transfers[-self.rng.randint(1, 3) :] if self.rng.random() < 0.4 else ()
        self._rows = [(transfer, row) for transfer, row in self._rows if transfer in repeated]

    def _send_statements(self):
        """The days since the last ones, in one format or both, and often some days before them."""
        rng = self.rng
        for source in rng.choice(((ONE_C,), (CAMT,), (ONE_C, CAMT))):
            overlap = rng.choice((0, rng.randint(1, 12)))
            first_day = max(FIRST_DAY, self._stated_to + DAY - DAY * overlap)
            content = _WRITERS[source](self.bank, first_day, today())
            lines = self.bank.lines(first_day, today())
            self.office.send(today(), self.office.import_payments, source, content, lines)
        self._stated_to = today()

    def _send_rates(self):
        files = {
            day: formats.daily_rate(day, rate)
            for day, rate in self.bank.rates.items()
            if self._rates_to < day <= today()
        }
        if files:
            self.office.send(today(), self.office.import_rates, files)
        self._rates_to = today()
