"""A book on many tariffs keeps every figure when it is taken over."""

import pytest

from tests.takeover.run import take_over


@pytest.mark.long
def test_every_figure_of_a_book_on_many_tariffs_comes_over_to_the_kopeck(tmp_path):
    found = take_over(tmp_path, 500)

    assert found.differences == []
    variants = {"savings-bank v1", "programmes-bank v1"}
    assert found.tariffs.keys() >= {f"savings v{n}" for n in range(1, 5)} | variants
    assert found.loans
