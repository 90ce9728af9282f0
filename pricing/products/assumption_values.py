"""What each value of an assumption set may be, and how it is shown."""

from decimal import Decimal

from pricing.actuarial.method_1 import ALPHA
from pricing.refusals import refusal, require_between, require_one_of
from pricing.titles import table_title
from pricing.wording import Value, in_percent, say

#: By the end of a value's name, up to its first dot. Any other value is a chance or a rate.
_RANGES = {
    "loading": (0, 0.99),
    "risk_factor_min": (0.01, 1),
    "risk_factor_max": (1, 100),
    "contracts": (1, 10**9),
    "spread_factor": (1, 2),
    "instalment_share": (0.01, 1),
    "fixed_tariff": (0.001, 1),
    "_days": (0, 365),
    "grace_days_monthly": (0, 365),
    "grace_days_other": (0, 365),
    "_years": (0, 30),
    "cancellation_instalments": (0, 60),
}
#: At most 1, and yet a factor or a switch.
_NO_RATES = ("risk_factor_min", "confidence", "fixed_tariff_below_net")
_WHOLE = ("contracts", "_days", "grace_days_monthly", "grace_days_other", "_instalments")


def check_value(name: str, value: float) -> None:
    head = name.split(".")[0]
    if head == "confidence":
        require_one_of(name, value, ALPHA)
    if head == "fixed_tariff_below_net":
        require_one_of(name, value, (0, 1))
    require_between(name, value, *range_of(name))
    if head.endswith(_WHOLE) and value != int(value):
        raise refusal(name, say("Must be a whole number."))


def range_of(name: str) -> tuple[float, float]:
    head = name.split(".")[0]
    return next((limits for end, limits in _RANGES.items() if head.endswith(end)), (0, 1))


def is_rate(name: str) -> bool:
    return name.split(".")[0] not in _NO_RATES and range_of(name)[1] <= 1


def shown(name: str, value: float | str) -> Value:
    if isinstance(value, str):
        return table_title(value)
    return in_percent(Decimal(str(value))) if is_rate(name) else value
