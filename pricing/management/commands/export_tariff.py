from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from pricing.common.commands import LifebookCommand
from pricing.common.inputs import parse
from pricing.products.tariff_tables import TariffRow
from pricing.queries.products import TariffIn, tariff_rows


class Command(LifebookCommand):
    help = "Write a product's yearly gross rates by sex, age, term and cover."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("product")
        parser.add_argument("--assumption-set")
        parser.add_argument("--assumption-version", type=int, help="By default, the one on sale.")
        parser.add_argument("--currency", type=str.upper, default="RUB")
        self.add_out(parser)

    def handle(self, product: str, out: Path | None, **options: Any) -> None:
        asked = parse(TariffIn, {name: options[name] for name in TariffIn.model_fields})
        self.report(out, TariffRow._fields, tariff_rows(product, asked))
