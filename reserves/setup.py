"""What a migrated database needs besides its tables."""

from pricing.common.guards import freeze
from reserves.models import MonthClose, Valuation, ValuationChunk


def prepare_database(using: str) -> None:
    freeze(Valuation, using)
    freeze(MonthClose, using)
    freeze(ValuationChunk, using, when="OLD.totals IS NOT NULL")
