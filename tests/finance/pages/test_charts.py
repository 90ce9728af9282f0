"""Charts of money, and the chart on a report's page."""

import re
from datetime import date
from decimal import Decimal

from policies.jobs.runner import run_jobs
from policies.reports.catalogue import Bars
from policies.reports.charts import MOST_BARS, ChartTotals
from pricing.common.admin.money_charts import columns, totals, waterfall
from pricing.wording import say
from tests.book import Contract
from tests.desk import text_of

TITLE = say("Totals")


def boxes(chart, *names):
    tags = re.findall(r"<rect [^>]*>", chart)
    return [[float(re.search(f' {n}="([^"]*)"', tag)[1]) for n in names] for tag in tags]


def tallied(rows):
    tally = ChartTotals(Bars("by", "amount"), ("by", "currency", "amount"))
    for label, currency, amount in rows:
        tally.add((label, currency, Decimal(amount)))
    return dict(tally.to_json()["currencies"])


def test_a_sum_below_zero_goes_left_of_where_the_others_begin():
    (up, up_width), (down, down_width) = boxes(
        totals(TITLE, "RUB", [("a", 30_000), ("<b>", -20_000)]), "x", "width"
    )

    assert down + down_width == up
    assert up_width == 1.5 * down_width
    assert "<b>" not in totals(TITLE, "RUB", [("<b>", 1)])


def test_each_step_of_a_waterfall_begins_where_the_last_ended():
    lines = [("opening", 10**10), ("in", 4 * 10**7), ("out", -(10**7)), ("end", 10**10 + 3 * 10**7)]
    chart = waterfall(TITLE, "RUB", lines)

    opening, rise, fall, closing = ((x, x + width) for x, width in boxes(chart, "x", "width"))
    assert (rise[0], fall[1], closing[1]) == (opening[1], rise[1], fall[0])
    assert rise[1] - rise[0] > 100
    assert "The axis does not start at zero." in chart
    assert "does not start" not in waterfall(TITLE, "RUB", [("a", 0), ("b", 500), ("c", 500)])


def test_two_bases_are_drawn_on_one_scale():
    first, second = columns(TITLE, "RUB", [TITLE], [{2026: [10**8]}, {2026: [5 * 10**7]}])

    assert boxes(first, "height")[0][0] == 2 * boxes(second, "height")[0][0]
    assert "RUB, millions" in first


def test_currencies_are_tallied_apart_and_days_in_their_order():
    first, second = date(2026, 5, 1), date(2026, 5, 2)
    rows = [(second, "RUB", "1"), (first, "USD", "5"), (first, "RUB", "-2"), (second, "RUB", "3")]

    assert tallied(rows) == {
        "RUB": [({"date": "2026-05-01"}, -200), ({"date": "2026-05-02"}, 400)],
        "USD": [({"date": "2026-05-01"}, 500)],
    }


def test_of_many_labels_the_largest_have_bars_and_the_rest_share_one():
    *largest, others = tallied((f"p{n}", "RUB", n) for n in range(1, 5001))["RUB"]

    assert [label for label, _ in largest] == [f"p{n}" for n in range(5001 - MOST_BARS, 5001)]
    assert others == (None, 100 * sum(range(1, 5001 - MOST_BARS)))


def test_a_reports_page_has_a_chart_for_each_currency(api, desk):
    for number, currency in (("A", "RUB"), ("B", "RUB"), ("C", "USD")):
        contract = Contract.issue(api, number=number, currency=currency, start_date="2026-06-01")
        contract.pay()
    address = "/admin/reports/model-points/"
    page = desk.client.post(address, desk.filled(address, {})).url
    run_jobs()

    shown = desk.open(page)

    charts = re.findall(r'id="chart-(\w+)".*?<title>.*?: (.*?)<', shown.content.decode(), re.DOTALL)
    rubles, dollars = (Decimal(Contract(api, number).now.instalment) for number in "AC")
    assert charts == [("RUB", f"{2 * rubles:,}"), ("USD", f"{dollars:,}")]
    assert "Assumption set Sex Age" in text_of(shown)
