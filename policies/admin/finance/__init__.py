"""Pages for bonuses, valuations, closes, projections and reports."""
