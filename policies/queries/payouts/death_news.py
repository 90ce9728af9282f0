"""What the whole book knows of deaths that bear on some payouts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from policies.lifecycle.payouts.approvals import PayoutDoubt
from policies.lifecycle.payouts.findings import same_account
from policies.models import NotifiedDeath, Party, Person, RecordedDeath, StoredPayout
from policies.queries.payouts.payees import Recipient, of_person, with_these_accounts
from policies.queries.people.deaths import (
    all_news_of_death,
    dead_namesakes,
    dead_or_notified,
    died_on,
)
from pricing.common.names import same_name

_ABOUT_DEATHS = (
    PayoutDoubt.DEATH_SUSPECTED,
    PayoutDoubt.PAYEE_LIKE_DECEASED,
    PayoutDoubt.DEATH_DATES_DIFFER,
)


class DeathNews:
    """Each kind of fact is read once for all the payouts."""

    def __init__(self, payouts: Sequence[StoredPayout], to: Mapping[str, Recipient]) -> None:
        self._to, self._numbers = to, {payout.contract for payout in payouts}
        self._payees = {payout.payee_id for payout in payouts if payout.payee_id}

    @cached_property
    def dead_payees(self) -> set[int]:
        return set(died_on(self._payees))

    def doubts(self, payout: StoredPayout) -> Iterator[PayoutDoubt]:
        """Yield a doubt for anyone else with this account or name who has died, or may have."""
        if payout.payee_id in self.dead_payees:
            return
        is_like_deceased = PayoutDoubt.PAYEE_LIKE_DECEASED in (payout.findings or ())
        for other in self._with_its_account(payout):
            is_dead = other.pk in self._dead_alike
            is_like_deceased |= is_dead
            yield PayoutDoubt.PAYEE_LIKE_DECEASED if is_dead else PayoutDoubt.DEATH_SUSPECTED
        if not is_like_deceased and (parties := self._named_like_its_payer(payout)):
            is_dead = bool(died_on(parties))
            yield PayoutDoubt.PAYEE_LIKE_DECEASED if is_dead else PayoutDoubt.DEATH_SUSPECTED
        if payout.payee_id in self._namesakes and not is_like_deceased:
            yield PayoutDoubt.DEATH_SUSPECTED

    def behind(
        self, payout: StoredPayout, doubt: PayoutDoubt
    ) -> list[RecordedDeath | NotifiedDeath]:
        """Return the records and notices of deaths on which a doubt may rest."""
        if doubt not in _ABOUT_DEATHS:
            return []
        alike = (other.pk for other in self._with_its_account(payout))
        people = {payout.payee_id or 0, *alike, *self._namesakes.get(payout.payee_id or 0, ())}
        for person, role in self._parties[payout.contract]:
            if role in Party.LIVES or doubt == PayoutDoubt.PAYEE_LIKE_DECEASED:
                people.add(person)
        return [row for person in people for row in self._news.get(person, ())]

    def _with_its_account(self, payout: StoredPayout) -> list[Person]:
        to = self._to[payout.id]
        others = (person for person in self._alike if person.pk != payout.payee_id)
        if to.account:
            return [person for person in others if same_account(to.account, person.account)]
        return [person for person in others if to.numbers & of_person(person).numbers]

    def _named_like_its_payer(self, payout: StoredPayout) -> list[int]:
        """Return the parties who are dead or may be, and have the name of a refund's payer."""
        if payout.payee_id or not (name := self._to[payout.id].name):
            return []
        parties = (person for person, _ in self._parties[payout.contract])
        return [p for p in parties if p in self._late and same_name(name, self._late[p])]

    @cached_property
    def _late(self) -> dict[int, str]:
        """The names of the parties who are dead or may be."""
        parties = {person for each in self._parties.values() for person, _ in each}
        return dict(dead_or_notified().filter(pk__among=parties).values_list("pk", "name"))

    @cached_property
    def _parties(self) -> dict[str, list[tuple[int, str]]]:
        rows = Party.objects.filter(contract__among=self._numbers)
        found = defaultdict(list)
        for number, person, role in rows.values_list("contract", "person", "role"):
            found[number].append((person, role))
        return found

    @cached_property
    def _news(self) -> dict[int, list[RecordedDeath | NotifiedDeath]]:
        parties = (person for each in self._parties.values() for person, _ in each)
        alike = {other.pk for other in self._alike}.union(*self._namesakes.values())
        return all_news_of_death({*self._payees, *parties, *alike})

    @cached_property
    def _alike(self) -> list[Person]:
        """The people who have the account of one of these payees, and are dead or may be."""
        return list(with_these_accounts(dead_or_notified(), self._to.values()))

    @cached_property
    def _dead_alike(self) -> set[int]:
        return set(died_on([person.pk for person in self._alike]))

    @cached_property
    def _namesakes(self) -> dict[int, set[int]]:
        return dead_namesakes(self._payees)
