"""The public home of `say`."""

from pricing.common.wording import say

__all__ = ["say"]
