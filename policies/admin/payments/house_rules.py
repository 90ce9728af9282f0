"""The house rules: their versions, and the stored days off."""

from collections.abc import Iterable, Iterator
from datetime import date

from policies.admin.links import office
from policies.lifecycle.calendar import DAY
from policies.lifecycle.house_rules import HouseRules, Version
from policies.queries.state.house_rules import house_rules, provisional_years, reminders
from policies.services.staff import house_rules as service
from policies.services.staff.house_rules import KINDS_OF_DAY
from pricing.common.admin.forms import DayField, Form, NumberField, choice, optional, text, whole
from pricing.common.admin.html import Block, button, buttons, joined, table, warning
from pricing.common.admin.pages import Doubt, Page, Steps, rehearsal
from pricing.common.clock import today
from pricing.money import CURRENCIES
from pricing.wording import Amount, Message, money, say


def _versions_block(rules: HouseRules) -> Block:
    rows = [
        (
            version.first_day,
            joined(*(money(cents, c) for c, cents in sorted(version.tolerance.items())), by=", ")
            or None,
            version.calendar,
            say("Assumed") if version.assumed else say("An administrator's"),
        )
        for version in rules.versions
    ]
    headings = (
        say("For instalments due from"),
        say("Tolerance"),
        say("Working days"),
        say("Choice"),
    )
    current = [
        place for place, version in enumerate(rules.versions) if version is rules.on(today())
    ]
    return Block(say("Versions"), table(headings, rows, marked=current))


def _calendar_blocks(rules: HouseRules) -> Iterator[Block]:
    for name, calendar in rules.calendars.items():
        rows = [
            (d, KINDS_OF_DAY[off]) for d, off in sorted(calendar.exceptions.items()) if d > today()
        ]
        title = say(
            "Calendar {name}, stored to the end of {year}", name=name, year=str(max(calendar.years))
        )
        yield from warning(*provisional_years(calendar, today()))
        yield Block(title, table((say("Date"), say("Besides Saturdays and Sundays")), rows))


def _future_start_days(rules: HouseRules) -> list[date]:
    return [version.first_day for version in rules.versions if version.first_day > today()]


class HouseRulesPage(Page):
    permission, title = "policies.view_contract", say("House rules")

    def blocks(self) -> Iterator[Block]:
        rules = house_rules()
        yield from warning(*reminders(rules, today()))
        if self.user.has_perm(service.PERMISSION):
            offered = (
                button(office("set_rules"), SetVersion.title),
                _future_start_days(rules) and button(office("remove_rules"), RemoveVersion.title),
                rules.calendars and button(office("store_year"), StoreYear.title),
                rules.calendars and button(office("correct_day"), CorrectDay.title),
            )
            yield Block(None, buttons(*offered))
        yield _versions_block(rules)
        yield from _calendar_blocks(rules)


class _Change(Steps):
    back_to, permission = "office:house_rules", service.PERMISSION

    def change(self, form: Form) -> None:
        raise NotImplementedError

    def doubts_about(self, rules: HouseRules, form: Form) -> Iterable[Message]:
        """Return what looks like a mistake in the rules as they would be after the change."""
        return ()

    def preview(self, form: Form) -> list[Block | Doubt]:
        with rehearsal():
            self.change(form)
            rules = house_rules()
            doubts = [Doubt(message) for message in self.doubts_about(rules, form)]
        return [*doubts, _versions_block(rules), *_calendar_blocks(rules)]

    def perform(self, form: Form) -> str:
        self.change(form)
        self.tell(say("Saved."))
        return self.back()


class SetVersion(_Change):
    title = say("Set the house rules")

    def build(self, form: Form) -> None:
        versions = house_rules().versions
        last = versions[-1] if versions else Version(today(), calendar="RU")
        moved = say(
            "A last day of grace that is a day off moves on. RU is Russia's; empty is none."
        )
        form.section(
            None,
            {
                "first_day": DayField(say("For instalments due from"), initial=today() + DAY),
                "calendar": text(say("Working days"), initial=last.calendar, **optional(moved)),
            },
        )
        amounts = {currency: Amount(cents) for currency, cents in last.tolerance.items()}
        form.section(
            say("Tolerance: by how much a payment may fall short"),
            {
                f"tolerance.{c}": NumberField(c, initial=amounts.get(c), **optional())
                for c in CURRENCIES
            },
        )

    def doubts_about(self, rules: HouseRules, form: Form) -> Iterable[Message]:
        return service.doubts_about(rules, form.cleaned_data["first_day"])

    def change(self, form: Form) -> None:
        service.set_version(form.values(), self.user)


class RemoveVersion(_Change):
    title = say("Remove a version")

    def build(self, form: Form) -> None:
        ahead = {day: day for day in _future_start_days(house_rules())}
        form.section(None, {"first_day": choice(say("For instalments due from"), ahead)})

    def change(self, form: Form) -> None:
        service.remove_version(form.cleaned_data["first_day"], self.user)


class _CalendarChange(_Change):
    def build(self, form: Form) -> None:
        names = {name: name for name in house_rules().calendars}
        form.section(None, {"calendar": choice(say("Working days"), names)})


class StoreYear(_CalendarChange):
    title = say("Store another year")

    def build(self, form: Form) -> None:
        super().build(form)
        form.section(None, {"year": whole(say("Year"), initial=today().year + 1)})

    def change(self, form: Form) -> None:
        service.store_year(form.cleaned_data["calendar"], form.cleaned_data["year"], self.user)


class CorrectDay(_CalendarChange):
    title = say("Correct a day")

    def build(self, form: Form) -> None:
        super().build(form)
        form.section(
            None, {"day": DayField(say("Date")), "off": choice(say("It is"), KINDS_OF_DAY)}
        )

    def change(self, form: Form) -> None:
        given = form.cleaned_data
        service.correct_day(given["calendar"], given["day"], self.user, off=given["off"])
