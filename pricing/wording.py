"""Sentences for people, kept apart from their values so they can be read in any language.

A reason is decided once, by a worker, and read later by clerks in English or in Russian.
Any sentence may be reworded, so logic never looks at its text. A sentence that logic must recognise
is declared with `say_with_code`, and is recognised by that code.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, TypeAlias

from pricing.money import to_decimal
from pricing.released_wording import RELEASED_CODES


@dataclass(frozen=True)
class Amount:
    """Money inside a sentence."""

    cents: int


@dataclass(frozen=True)
class Coded:
    """What commands and the API write one way, and pages another: a flag and its box, say."""

    code: "Value"
    words: "Value"


@dataclass(frozen=True)
class InEachLanguage:
    """A user's own words, typed once in each language."""

    english: str
    russian: str


Value: TypeAlias = "str | int | float | date | Amount | Coded | InEachLanguage | Message"


@dataclass(frozen=True)
class Style:
    """How a language writes a sentence and the values in it."""

    translate: Callable[[str], str] = str
    day: Callable[[date], str] = date.isoformat
    money: Callable[[int], str] = lambda cents: f"{to_decimal(cents):,}"
    number: Callable[[float], str] = "{:.10g}".format
    on_a_page: bool = False
    is_russian: Callable[[], bool] = bool

    def write(self, value: Value) -> str:
        match value:
            case Message():
                written = {name: self.write(inner) for name, inner in value.values.items()}
                return self.translate(value.template).format(**written)
            case Coded():
                return self.write(value.words if self.on_a_page else value.code)
            case InEachLanguage():
                return value.russian if self.is_russian() else value.english
            case Amount():
                return self.money(value.cents)
            case date():
                return self.day(value)
            case float():
                return self.number(value)
        return str(value)


@dataclass(frozen=True)
class Message:
    template: str
    values: Mapping[str, Value]
    #: Stays the same when the sentence is reworded. Empty if no logic needs to recognise it.
    code: str = ""

    def __str__(self) -> str:
        return Style().write(self)

    def with_values(self, /, **values: Value) -> "Message":
        """Return the same sentence with these values in its blanks."""
        return replace(self, values=values)

    def to_json(self) -> dict[str, Any]:
        values = {name: packed(value) for name, value in self.values.items()}
        stored = {"text": self.template, "values": values}
        if self.code:
            stored["code"] = self.code
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Message":
        values = {name: unpacked(value) for name, value in stored["values"].items()}
        code = stored.get("code") or RELEASED_CODES.get(stored["text"], "")
        return cls(stored["text"], values, code)


def say(template: str, /, **values: Value) -> Message:
    """A translatable sentence. The template is a literal, so that it can be extracted."""
    return Message(template, values)


def say_with_code(template: str, /, *, code: str) -> Message:
    """Declare a sentence that logic recognises. The code is stored with it, and never changes."""
    return Message(template, {}, code)


def has_code_of(value: "Value | None", declared: Message) -> bool:
    """Return whether the value is the declared sentence, in any wording and with any values."""
    if not declared.code:
        raise ValueError(f"Declare this sentence with say_with_code: {declared.template}")
    return isinstance(value, Message) and value.code == declared.code


def money(cents: int, currency: str) -> Message:
    return Message("{amount}\xa0{currency}", {"amount": Amount(cents), "currency": currency})


def in_percent(rate: float | Decimal) -> Message:
    return Message("{rate}%", {"rate": float(100 * rate)})


def fraction(rate: float) -> Coded:
    """Return a rate that programs read as a fraction, and pages show in percent."""
    return Coded(rate, in_percent(rate))


def listed(values: Iterable[Value], by: str = ", ") -> Message:
    named = {f"v{place}": value for place, value in enumerate(values)}
    return Message(by.join(f"{{{name}}}" for name in named), named)


def packed(value: Value) -> object:
    match value:
        case Message():
            return value.to_json()
        case Coded():
            return {"code": packed(value.code), "words": packed(value.words)}
        case InEachLanguage():
            return {"english": value.english, "russian": value.russian}
        case Amount():
            return {"cents": value.cents}
        case date():
            return {"date": value.isoformat()}
    return value


def unpacked(stored: Any) -> Value:
    match stored:
        case {"text": _}:
            return Message.from_json(stored)
        case {"code": code, "words": words}:
            return Coded(unpacked(code), unpacked(words))
        case {"english": english, "russian": russian}:
            return InEachLanguage(english, russian)
        case {"cents": cents}:
            return Amount(cents)
        case {"date": day}:
            return date.fromisoformat(day)
    plain: str | int | float = stored
    return plain
