"""What each person is due on a contract, reckoned with none of the lifecycle's code."""

from collections import Counter

from tests.simulation.town.covers import Act, Plot
from tests.simulation.town.residents import part_of_the_whole

#: Stands for the heirs of a death benefit until they are named.
UNNAMED = "the heirs"
_WITHIN_A_DAY = (
    *("maturity", "pension", "spouse's death", "illness", "disability", "death"),
    *("cancellation", "loan_taken", "surrender", "refund"),
)


def dues_on(cover, deaths, day):
    """Return the kopecks by person, as if nothing had bounced. `deaths` has each one's day."""
    dues = Counter()
    for payees, amount in _benefits(cover, deaths, day):
        for payee, share in payees.items():
            dues[payee] += amount * part_of_the_whole(share)
    for deceased, heirs in cover.heirs.items():
        left = max(0, dues[deceased] - cover.ordered[deceased])
        dues[deceased] -= left
        for heir, share in heirs.items():
            dues[heir] += left * part_of_the_whole(share)
    return dues


def _benefits(cover, deaths, day):
    """Yield the payees and the amount of each, until one ends the contract."""
    holder, living = {cover.holder: "100"}, {cover.living_payee: "100"}
    successors = cover.beneficiaries or cover.payees or {UNNAMED: "100"}
    covered = 0 if cover.plot in (Plot.PENSION, Plot.DISABILITY) else cover.sum
    loan, has_ended = 0, False
    for act in _in_order(cover, deaths, day):
        if act.type == "refund":
            # Its money came on the same day, so a death of that day finds it in the credit.
            died = deaths.get(cover.insured)
            is_inherited = died == act.day or (has_ended and cover.holder is cover.insured)
            yield successors if is_inherited else holder, act.amount
        elif has_ended:
            continue
        elif act.type in ("pension", "spouse's death"):
            yield living, act.amount
        elif act.type == "loan_taken":
            loan += act.amount
            yield holder, act.amount
        elif act.type == "illness":
            repaid = min(act.amount, max(0, loan - act.may_stay_lent))
            loan, covered = loan - repaid, covered - act.amount
            yield living, act.amount - repaid
        elif act.type == "death":
            has_ended = True
            yield successors, covered - loan
        else:
            has_ended = True
            yield living if act.type in ("maturity", "disability") else holder, act.amount - loan


def _in_order(cover, deaths, day):
    acts = list(cover.acts)
    if cover.plot is Plot.MATURITY:
        acts.append(Act(cover.matures_on, "maturity", cover.sum))
    if cover.plot is Plot.PENSION:
        months = range(cover.start.month, 13)
        acts += [Act(cover.start.replace(month=m), "pension", cover.sum // 12) for m in months]
    if cover.insured in deaths:
        acts.append(Act(deaths[cover.insured], "death"))
    if cover.spouse in deaths:
        acts.append(Act(deaths[cover.spouse], "spouse's death", cover.sum // 2))
    past = (act for act in acts if act.day <= day)
    return sorted(past, key=lambda act: (act.day, _WITHIN_A_DAY.index(act.type)))
