"""When a payment looks like a mistake: a double of another, or too large for its contract."""

#: What a spreadsheet puts after an id that it takes for a number.
SPREADSHEET_ENDINGS = (".0", ".00")
#: Two years of monthly instalments pass, and an amount without its decimal mark does not.
_MOST_INSTALMENTS_AT_ANY_FREQUENCY = 25


def bare_id(event_id: str) -> str:
    """Return an id in lower case, without leading zeros and without a spreadsheet's decimals."""
    if event_id.endswith(SPREADSHEET_ENDINGS):
        event_id = event_id.rpartition(".")[0]
    return event_id.lower().lstrip("0")


def twin_key(event_id: str, cents: int, currency: str) -> str:
    """Return a key that twins share: equal payments under two spellings of one id.

    Twins are likely doubles on any contract and any day.
    """
    return f"{bare_id(event_id)} {cents} {currency}"


def is_too_large(cents: int, *, instalment: int, owed: int, frequency: int | None) -> bool:
    """Return whether the money, after what is owed, pays suspiciously many instalments ahead.

    That is more than a year's instalments and one more. A file's rows are checked against stored
    states, which hold no frequency, and get a limit that suits any.
    """
    most = frequency + 1 if frequency is not None else _MOST_INSTALMENTS_AT_ANY_FREQUENCY
    return cents > most * instalment + owed
