"""A new contract: the product, its own fields, the quote, and the issue."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from policies.admin.links import contract_url
from policies.admin.parts import panels
from policies.admin.parts.outcomes import report_outcome
from policies.admin.parts.people_fields import (
    Fields,
    PeopleOnForm,
    people_fields,
    person_fields,
    with_known_people,
)
from policies.inputs.terms import ContractIn
from policies.lifecycle.rules.issue import Issue
from policies.lifecycle.sale import check_issue
from policies.queries.contracts.plain_words import name_of_cover
from policies.queries.contracts.quotes import quote_of
from policies.queries.people.named_dead import doubts_about_the_dead
from policies.queries.search import numbers_for
from policies.services.access import Sender
from policies.services.inbox.intake import Intake
from policies.services.inbox.issues import issue_contract, lock_numbering
from pricing.common.admin.forms import (
    DayField,
    Form,
    NumberField,
    choice,
    flag,
    optional,
    text,
    whole,
)
from pricing.common.admin.html import Block, facts, joined, link, table, warning
from pricing.common.admin.pages import Doubt, Steps
from pricing.common.clock import today
from pricing.common.inputs import parse
from pricing.labels import FREQUENCIES, TARIFFS, label_of
from pricing.products.catalogue import on_sale
from pricing.products.product import Premiums, Product, Term
from pricing.products.terms import WAIVER
from pricing.queries import PublishedSets, published_basis
from pricing.refusals import refusal
from pricing.wording import Amount, Message, money, say


def _option_fields() -> dict[str, Fields]:
    spread = say("For a single premium paid monthly: 2 to 12.")
    for_life = say("Leave empty for a pension for life.")
    return {
        "waiver_years": {
            "waiver_years": whole(say("Years of waiver"), **optional(say("Leave empty for none.")))
        },
        "tariff": {"tariff": choice(say("Tariff"), TARIFFS)},
        "renewable": {"renewable": flag(say("Renewed each year"))},
        "spread_months": {"spread_months": whole(say("Spread over months"), **optional(spread))},
        "pension": {
            "pension.years": whole(say("Years of pension"), **optional(for_life)),
            "pension.frequency": choice(say("Pension paid"), FREQUENCIES, initial=12),
            "pension.deferral_months": whole(say("Months until the pension"), initial=0),
        },
    }


def _term_fields(product: Product) -> Fields:
    fields: dict[str, forms.Field] = {"start_date": DayField(say("Start date"), initial=today())}
    if product.term is Term.CHOSEN:
        fields["term_years"] = whole(say("Term, years"))
    elif product.term is Term.CHOSEN_OR_LIFE:
        fields["term_years"] = whole(say("Term, years"), **optional(say("Leave empty for life.")))
    if product.premiums is Premiums.CHOSEN:
        single = product.term is Term.UNTIL_PENSION
        hint = say("Leave empty for one.") if single else say("Leave empty for the whole term.")
        fields["premium_years"] = whole(say("Years of premiums"), **optional(hint))
    once = product.premiums is Premiums.SINGLE or product.term is Term.UNTIL_PENSION
    fields["frequency"] = choice(say("Instalments"), FREQUENCIES, initial=1 if once else 12)
    if len(product.currencies) > 1:
        fields["currency"] = choice(say("Currency"), {name: name for name in product.currencies})
    for option, option_fields in _option_fields().items():
        if option in product.options:
            fields |= option_fields
    sets = PublishedSets()
    if len(names := sets.names_for(product)) > 1:
        offered = {name: sets.versions[name][-1].title_of_the_set for name in names}
        fields["assumption_set"] = choice(
            say("Assumption set"), offered, initial=product.assumption_set
        )
    if any(len(sets.versions[name]) > 1 or not sets.on_sale(name) for name in names):
        usual = say("Leave empty for the one on sale when it was concluded, or else today.")
        fields["assumption_version"] = whole(label_of("assumption_version"), **optional(usual))
    signed = say("If it was signed on another day than the start.")
    fields["concluded_on"] = DayField(say("Concluded on"), **optional(signed))
    fields["printed_number"] = text(say("Printed number"), **optional())
    return fields


def _cover_fields(product: Product) -> Fields:
    fields = {
        f"covers.{cover}": NumberField(label_of(cover), required=cover in product.required_covers)
        for cover in product.covers
    }
    rated = [cover for cover in product.covers if cover not in product.unrated_covers]
    if "waiver_years" in product.options:
        rated.append(WAIVER)
    for cover in rated:
        label = say("Risk factor: {cover}", cover=label_of(cover))
        fields[f"risk_factors.{cover}"] = NumberField(label, **optional())
    return fields


def _has_another_holder(given: ContractIn) -> bool:
    holder = given.holder
    return bool(holder and (not holder.reference or holder.reference != given.insured.reference))


class NewContract(Steps):
    back_to = "admin:policies_contract_add"
    permission = "policies.add_contract"
    preview_label, confirm_label = say("Quote"), say("Issue the contract")

    @cached_property
    def product(self) -> Product:
        return {product.name: product for product in on_sale()}[self.request.GET["product"]]

    @cached_property
    def intake(self) -> Intake:
        """Return the one intake of this request, so that the issue uses the quote's assumptions."""
        return Intake()

    def dispatch(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        """Show the list of products until one is chosen, and then its form."""
        chosen = request.GET.get("product") in {product.name for product in on_sale()}
        if chosen or not self.user.has_perm(self.permission):
            return super().dispatch(request)
        rows = [(link(f"?product={p.name}", p.title), p.summary) for p in on_sale()]
        products = Block(
            say("Choose a product"), table((say("Product"), say("What it pays")), rows)
        )
        self.template = "office/page.html"
        return self.show(blocks=[products], back="")

    def heading(self) -> Message:
        if "product" in vars(self):
            return say("New contract: {product}", product=self.product.title)
        return say("New contract")

    def build(self, form: Form) -> None:
        form.section(say("Insured"), person_fields("insured"))
        form.section(say("Terms"), _term_fields(self.product))
        form.section(say("Sums insured"), _cover_fields(self.product))
        if "spouse" in self.product.options:
            form.section(say("Spouse"), person_fields("spouse", account=False))
        needed = optional(say("Choose this if the holder is not the insured."))
        paid = choice(panels.LIVING_BENEFITS_GO_TO, panels.LIVING_PAYEES, **needed)
        form.section(
            say("Holder, if not the insured"),
            {**person_fields("holder"), "living_benefits_to": paid},
        )
        form.section(say("Beneficiaries"), people_fields("beneficiaries", 4))

    def preview(self, form: Form) -> Iterator[Block | Doubt]:
        given = parse(ContractIn, self._terms(form))
        if _has_another_holder(given) and not form.cleaned_data["living_benefits_to"]:
            raise refusal("living_benefits_to", say("The holder is not the insured. Who is paid?"))
        people, intake = PeopleOnForm(given.named()), self.intake
        yield from map(Doubt, doubts_about_the_dead(given.named()))
        yield from map(Doubt, people.doubts(given.concluded_on or given.start_date))
        if printed := given.printed_number:
            for number in sorted(numbers_for([printed])[printed]):
                yield Doubt(
                    say("Contract {number} already goes by this printed number.", number=number)
                )
        issue = intake.issue(given, "quote", "?", intake.today).event
        assert isinstance(issue, Issue)
        basis = published_basis(issue.assumption_set, issue.assumption_version)
        sold, day = intake.sets.on_sale(basis.name), intake.today
        if not (sold and sold.version == basis.version):
            yield Doubt(say("{name} is not the one on sale on {day}.", name=basis.title, day=day))
        schedule = check_issue(issue, basis, intake.today)
        quote = quote_of(schedule)
        yield from warning(*quote.warnings)
        yield from people.blocks()
        covers = [
            (
                name_of_cover(schedule.product, name),
                line.sum and Amount(line.sum),
                Amount(line.gross_annual),
                Amount(line.instalment),
            )
            for name, line in quote.covers.items()
        ]
        summary = facts(
            (say("First instalment"), money(quote.instalment, quote.currency)),
            (say("Printed number"), given.printed_number),
            (panels.LIVING_BENEFITS_GO_TO, panels.LIVING_PAYEES[given.living_benefits_to]),
            *panels.agreed_terms(schedule),
        )
        lines = table(
            (say("Cover"), say("Sum insured"), say("Yearly premium"), say("Instalment")), covers
        )
        yield Block(
            say("Quote"), joined(summary, lines, panels.assumptions_note(schedule)), half=True
        )
        if values := panels.values_chart(schedule, quote.schedule):
            yield Block(say("Values"), values, half=True)

    def perform(self, form: Form) -> str:
        key = f"admin-{form.cleaned_data['token']}"
        people = PeopleOnForm(parse(ContractIn, self._terms(form)).named())
        with transaction.atomic():
            lock_numbering()
            people.save(self.user)
            receipt = issue_contract(self._terms(form), Sender.of_user(self.user), key, self.intake)
        report_outcome(self, receipt)
        return contract_url(receipt.contract)

    def _terms(self, form: Form) -> dict[str, Any]:
        """Return what was entered, in the shape that the API takes."""
        terms: dict[str, Any] = {"product": self.product.name, "insured": {}, "covers": {}}
        return terms | with_known_people(form.values())
