"""Made-up rates, laid out as the Bank of Russia's daily file is."""

from tests.commands import saved

RATES = {"USD": (1, "61,2345"), "EUR": (1, "66,5000"), "VND": (10000, "28,7531")}


def daily(day="31.01.2015", **rates):
    valutes = "".join(
        f'<Valute ID="R0"><NumCode>000</NumCode><CharCode>{code}</CharCode>'
        f"<Nominal>{nominal}</Nominal><Name>Валюта</Name><Value>{value}</Value></Valute>"
        for code, (nominal, value) in (RATES | rates).items()
    )
    return (
        '<?xml version="1.0" encoding="windows-1251"?>'
        f'<ValCurs Date="{day}" name="Foreign Currency Market">{valutes}</ValCurs>'
    )


def files_of(folder, *texts, encoding="cp1251"):
    return [saved(folder, text, encoding, f"{place}.xml") for place, text in enumerate(texts)]
