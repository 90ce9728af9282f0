"""What payers write, with care or without."""

_CAREFUL = (
    "Страховой взнос по договору {}. НДС не облагается",
    "Оплата по полису № {}",
    "взнос дог. №{} за месяц",
    "Оплата по счету № 318 от 20.06.2025 по договору страхования жизни {}",
    "ЛС {}; страхование",
)
_WITHOUT_A_NUMBER = ("Страховой взнос", "За страховку", "Перевод средств. Без НДС")
_OF_OTHER_BUSINESS = (
    "Оплата по договору {} за консультационные услуги",
    "Арендная плата по договору № {}, в т.ч. НДС 20%",
    "Агентское вознаграждение, договор {}",
)
#: A shortfall of so many kopecks may still count as the amount that is due.
_TOLERANCE = 10_000


def could_pass_for_a_premium(policy, payer, amount):
    """Whether the payer's name or the amount is evidence for that contract.

    With its number as well, the rule credits it, and nothing that a statement shows could tell
    that the number was a slip. So the world's payers do not make that slip.
    """
    holder = policy.holder
    if payer.name in (holder.party.name, holder.relative.name) or policy.currency != "RUB":
        return True
    over = amount % policy.instalment
    return min(over, policy.instalment - over) <= _TOLERANCE


class Purposes:
    def __init__(self, rng, policies):
        self.rng, self.policies = rng, policies

    def careful(self, policy):
        return self.rng.choice(_CAREFUL).format(policy.number)

    def for_both(self, first, second):
        return f"Взносы по договорам {first.number} и {second.number}"

    def of_a_premium(self, policy, payer, amount):
        """Return the kind of care that was taken, and the purpose."""
        rng, number = self.rng, policy.number
        if rng.random() < 0.45:
            return "careful", self.careful(policy)
        other = self._unlike(payer, amount)
        cut = rng.randint(len(number) - 4, len(number) - 1)
        choices = {
            "no number": rng.choice(_WITHOUT_A_NUMBER),
            "mistyped": f"Взнос по договору {number[:-1]}{int(number[-1]) + 1}",
            "broken in the number": f"Страховой взнос по договору {number[:cut]}\n{number[cut:]}",
            "broken between words": f"Страховой взнос по договору\n{number}\nбез НДС",
        }
        if other:
            choices["two numbers"] = f"Взнос по договору {other.number}, договор {number}"
            choices["another person's"] = self.careful(other)
        return rng.choice(sorted(choices.items()))

    def of_other_business(self, party, amount):
        quoted = self._unlike(party, abs(amount))
        return self.rng.choice(_OF_OTHER_BUSINESS).format(quoted.number if quoted else "15/А")

    def _unlike(self, payer, amount):
        unlike = [p for p in self.policies if not could_pass_for_a_premium(p, payer, amount)]
        return self.rng.choice(unlike) if unlike else None
