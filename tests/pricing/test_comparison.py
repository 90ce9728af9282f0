"""No change of an assumption set passes unseen."""

from copy import copy

import pytest

from policies.queries.tariffs.comparison import compare
from pricing.actuarial.method_1 import ALPHA
from pricing.data.filed import filed_bases
from pricing.models import AssumptionSet
from pricing.products.assumption_values import check_value, range_of
from pricing.refusals import Refusal


def a_little_other(name, value):
    """The first value that is allowed, from a twentieth more or less."""
    for other in (1.05 * value, 0.95 * value, value + 1, value - 1, *ALPHA):
        try:
            check_value(name, other)
        except Refusal:
            continue
        if other != value:
            return other
    raise AssertionError(f"{name} has no other value within {range_of(name)}.")


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if n == "death_cover" else pytest.mark.long) for n in filed_bases()],
)
@pytest.mark.any_database
def test_each_value_of_each_set_is_seen_in_the_comparison_or_questioned(db, name):
    published, only_questioned = AssumptionSet.objects.get(name=name), set()
    others = {key: a_little_other(key, value) for key, value in published.values.items()}
    for key, other in (others | dict.fromkeys(published.tables, "savings_mortality")).items():
        draft, field = copy(published), "tables" if key in published.tables else "values"
        if getattr(published, field)[key] == other:
            other = "russia_1987"
        setattr(draft, field, getattr(published, field) | {key: other})

        found = compare(published, draft)

        if not found.moves:
            assert list(found.doubts()), key
            only_questioned.add(key)
    # No price rests on these.
    rules = ("grace_", "cancellation_", "reinstatement_", "start_ahead", "risk_factor_")
    unpriced = {key for key in only_questioned if not key.startswith(rules)}
    # A tariff is rounded, which hides a small change in these. A larger one must show.
    for key in unpriced & {"work_accident_chance", "work_accident_contracts"}:
        draft = copy(published)
        draft.values = published.values | {key: published.values[key] / 4}
        assert compare(published, draft).moves, key
        unpriced.remove(key)
    assert unpriced <= {"fixed_tariff_below_net", "payout_share"}
