"""The titles of life tables and assumption sets. The API, commands and files give their codes."""

from collections.abc import Mapping

from pricing.wording import Coded, InEachLanguage, Message, Value, say

TABLE_TITLES = {
    "savings_mortality": say("Mortality of the savings tariff"),
    "savings_disability": say("Disability of the savings tariff"),
    "russia_1987": say("Population of Russia, 1987"),
    "method_1996": say("Example of the 1996 method"),
}
SET_TITLES = {
    "savings": say("Savings tariff"),
    "programmes-5": say("Life programmes at 5%"),
    "programmes-3": say("Life programmes at 3%"),
    "cancer": say("Cancer cover tariff"),
    "death_cover": say("Death cover tariff"),
}


def _titled(name: str, titles: Mapping[str, Message]) -> Value:
    """Return the name with its title. One that a user has chosen has none, and stays as it is."""
    return Coded(name, titles[name]) if name in titles else name


def table_title(name: str) -> Value:
    return _titled(name, TABLE_TITLES)


def set_title(name: str, english: str = "", russian: str = "") -> Value:
    """Return a set's title: the one typed for it, in whichever language has one, or its own."""
    if english or russian:
        return Coded(name, InEachLanguage(english or russian, russian or english))
    return _titled(name, SET_TITLES)


def version_title(name: str, version: int, title: Value) -> Coded:
    words = say("{title}, version {version}", title=title, version=version)
    return Coded(f"{name} v{version}", words)
