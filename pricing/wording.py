"""The public home of `say`."""

from pricing.common.wording import say
