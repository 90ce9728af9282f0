"""Method 1: the rate of a one-year risk, with a margin for chance."""

import numpy as np

from pricing.actuarial.arrays import Curve
from pricing.refusals import require_one_of

#: α(γ): the standard deviations that keep claims within the premiums with a chance of γ.
ALPHA = {0.84: 1.0, 0.9: 1.3, 0.95: 1.645, 0.98: 2.0, 0.9986: 3.0}


def risk_margin(
    q: Curve | float, contracts: float, confidence: float, claim_share: float = 1
) -> Curve:
    """Return the margin 1.2 · base · α(γ) · √((1−q) / (N·q)).

    The base is q · average claim / average sum.
    """
    require_one_of("confidence", confidence, ALPHA)
    margin: Curve = 1.2 * claim_share * ALPHA[confidence] * np.sqrt(q * (1 - q) / contracts)
    return margin


def gross_rate(
    q: Curve | float, contracts: float, confidence: float, loading: float, claim_share: float = 1
) -> Curve:
    """Return (base + margin) / (1 − f)."""
    return (q * claim_share + risk_margin(q, contracts, confidence, claim_share)) / (1 - loading)
