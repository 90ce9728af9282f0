"""Contract S, of the reference cases. The fault run reads it too, with no Django set up."""

MILLION = "1000000"
S = {
    "product": "savings",
    "currency": "RUB",
    "start_date": "2015-01-31",
    "insured": {"name": "Test Person", "birth_date": "1979-06-15", "sex": "male"},
    "term_years": 10,
    "frequency": 12,
    "covers": dict.fromkeys(("survival", "death", "accident_death", "traffic_death"), MILLION),
    "waiver_years": 10,
}


#: Savings of four and a half years' standing on the last day of 2026, at 7,861.93 a month.
OLD_CONTRACT = S | {
    "start_date": "2022-06-15",
    "insured": {"name": "Test Person", "birth_date": "1985-03-10", "sex": "female"},
    "covers": {"survival": MILLION, "death": MILLION},
}
