"""The first owed payouts of each pension, found without reading those behind them."""

from django.db import connection

# Each step leaps to the next subject in an index. A payout outside a pension is its own subject.
_FIRSTS = """
    WITH RECURSIVE subjects(subject) AS (
        SELECT min(subject) FROM policies_storedpayout WHERE status = 'owed' {among}
        UNION ALL
        SELECT (
            SELECT min(subject) FROM policies_storedpayout
            WHERE status = 'owed' {among} AND subject > subjects.subject
        )
        FROM subjects WHERE subject IS NOT NULL
    )
    SELECT id FROM subjects CROSS JOIN policies_storedpayout AS payout
    WHERE payout.subject = subjects.subject AND status = 'owed' AND {which} AND date = (
        SELECT min(date) FROM policies_storedpayout
        WHERE status = 'owed' AND subject = subjects.subject
    )
    LIMIT %s
"""
# It is spelt as the condition of its index is, or SQLite would not use that.
_AWAITS_HEIRS = "(payee_role = 'heirs' OR payee_died)"
_TO_HEIRS = _FIRSTS.format(among=f"AND {_AWAITS_HEIRS}", which=_AWAITS_HEIRS)
_TO_OTHERS = _FIRSTS.format(among="", which=f"NOT {_AWAITS_HEIRS}")


def first_owed(most: int, *, to_heirs: bool) -> list[str]:
    """Return the id of each subject's first owed payout: up to `most` of them, in no order."""
    with connection.cursor() as cursor:
        cursor.execute(_TO_HEIRS if to_heirs else _TO_OTHERS, [most])
        return [payout for (payout,) in cursor.fetchall()]
