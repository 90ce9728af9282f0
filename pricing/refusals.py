"""The public home of `Refusal`."""

from pricing.common.refusals import Refusal
