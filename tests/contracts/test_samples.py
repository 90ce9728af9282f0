"""Made-up books, for trials."""

import pytest
from django.core.management import CommandError, call_command

from policies.models import Contract
from policies.samples.demo import FIRST_CONTRACT, load_demo
from tests.book import payment


def test_contracts_are_generated_into_the_demo_until_someone_posts_a_real_payment(api):
    load_demo()
    assert "It is the lump" in api.event("lump-17").reason
    of_the_demo = Contract.objects.count()

    call_command("generate_book", 2, months=1)
    assert api.post("events/", payment(FIRST_CONTRACT, "2026-06-15", "100")).status_code == 202
    with pytest.raises(CommandError, match="holds real events"):
        call_command("generate_book", 2, seed=2)

    assert Contract.objects.count() == of_the_demo + 2
