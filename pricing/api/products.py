"""Products, their tariffs, group rates and the 1996 method."""

from django.http import StreamingHttpResponse
from rest_framework.request import Request
from rest_framework.views import APIView

from pricing.common.answers import Answer
from pricing.common.api.routes import CSV, csv_answer, route
from pricing.common.files.writing import csv_lines
from pricing.common.inputs import Input, parse
from pricing.products.catalogue import on_sale
from pricing.products.tariff_tables import TariffRow
from pricing.queries import groups, products, rates
from pricing.refusals import NotFound, Problem
from pricing.wording import say


class ProductList(Answer):
    results: list[products.ProductDescription]
    next: None = None


class Products(APIView):
    @route("list_products", {200: ProductList}, query=Input)
    def get(self, _: Input) -> object:
        """Each product's terms, covers and limits."""
        return ProductList(results=list(products.describe_products()))


class TariffTable(APIView):
    @route("get_tariff", CSV, query=products.TariffIn, refusals=(404,))
    def get(self, asked: products.TariffIn, name: str) -> StreamingHttpResponse:
        """The yearly gross rates by sex, age, term and cover, as CSV."""
        if name not in (product.name for product in on_sale()):
            raise NotFound(Problem("", "not_found", say("There is no product {name}.", name=name)))
        rows = products.tariff_rows(name, asked)
        return csv_answer(f"{name}-tariff", csv_lines(TariffRow._fields, rows))


class GroupQuotes(APIView):
    @route("quote_group", {200: groups.GroupQuote}, body=groups.GroupIn)
    def post(self, request: Request) -> object:
        """One average rate for a list of people. Stores nothing."""
        return groups.group_quote(parse(groups.GroupIn, request.data))


class RateQuotes(APIView):
    @route("rate", {200: rates.Rate}, body=rates.RateIn)
    def post(self, request: Request) -> object:
        """A value by the 1996 method. `net_premium` comes only where `premium` is given."""
        return rates.rate(parse(rates.RateIn, request.data)).model_dump(exclude_none=True)
