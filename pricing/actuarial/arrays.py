"""Names for the arrays that the formulas pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Unrounded values. A curve has a row for each life and a column for each point in time.
Curve = NDArray[np.floating[Any]]
#: Ages, periods or positions.
Whole = NDArray[np.int64]
#: Exact money.
Cents = NDArray[np.int64]


def ratio(top: Curve, bottom: Curve, otherwise: Curve | float = 0.0) -> Curve:
    """Return top / bottom, and `otherwise` where the bottom is zero."""
    defined = bottom != 0
    return np.where(defined, top / np.where(defined, bottom, 1.0), otherwise)


def sums_to_the_end(terms: Curve) -> Curve:
    """Return, in each column, the sum of that column and all later ones."""
    return np.cumsum(terms[..., ::-1], axis=-1)[..., ::-1]
