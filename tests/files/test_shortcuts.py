"""What makes a long file quick changes nothing that is read or listed."""

from contextlib import closing
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from policies.imports.findings import GoodRow, Listed, Verdict
from policies.imports.stage import StagedRows
from policies.lifecycle.rules.money_in import PremiumPaid
from policies.services.inbox.registration import Entry, Payer
from pricing.common.files import cells
from pricing.common.spelling import read_number

DAY = date(2024, 1, 31)


@given(st.from_regex(cells._PLAIN_AMOUNT, fullmatch=True), st.sampled_from([None, ".", ","]))
def test_a_plain_amount_reads_as_it_does_the_long_way(text, mark):
    assert str(cells.plain_amount(text)) == str(read_number(cells.bare_amount(text), mark))


@pytest.mark.parametrize(
    "entry",
    [
        Entry("S", PremiumPaid("p", DAY, 150, "RUB")),
        Entry("S", PremiumPaid("p", DAY, 150, "RUB"), (), Payer("Анна", {"iban": "X"}), "k", "w"),
        Entry("S", PremiumPaid("p", DAY, 150, "USD", Decimal("0.0125"))),
    ],
)
def test_a_payment_leaves_the_stage_as_it_came(entry):
    with closing(StagedRows()) as stage:
        stage.add(GoodRow(2, entry, ()), new=True)

        assert list(stage.new_in_batches(10)) == [[GoodRow(2, entry, ())]]


def test_rows_are_listed_in_order_across_pages():
    kinds = [Verdict.NEW, Verdict.LEFT_OUT, Verdict.BAD, Verdict.DOUBTFUL, Verdict.STORED]
    rows = [Listed(n * 7 % 450, kinds[n % 5], None, (n, DAY), "id") for n in range(450)]
    ranks = {Verdict.BAD: 0, Verdict.DOUBTFUL: 1, Verdict.LEFT_OUT: 2}

    with closing(StagedRows()) as stage:
        for row in rows:
            stage.list_row(row)

        assert list(stage.as_found(Verdict.BAD)) == rows[2::5]
        assert list(stage.doubtful_first()) == sorted(
            rows, key=lambda each: (ranks.get(each.verdict, 3), each.row)
        )
