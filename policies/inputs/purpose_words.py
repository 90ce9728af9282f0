"""The words that payers put around a contract's number, in Russian and English."""

import re

_END = r"(?![^\W\d_])"
_SIGN = rf"(?:№|#|номер[ао]?м?|n(?:o|r|umber)?{_END}(?!-))"
_CONTRACT = (
    r"(?:(?:по)?договор[уаео]?м?|дог(?:-р?[уа]?|овр?)?|д-р[уа]?|полис[уаео]?м?|сертификат[уа]?"
    rf"|л/?сч?(?!-)|лиц(?:ев\w+|\.)\s*сч\w*|dogovor[ua]?|polis[ua]?|contract|policy){_END}"
)
_THEN = rf"(?:[\s.,:(«\"'-]|{_SIGN}|сери[ияю]|сер\b)*$"
_MONTH = (
    r"(?:янв(?:ар[ьяе])?|февр?(?:ал[ьяе])?|мар(?:т[ае]?)?|апр(?:ел[ьяе])?|ма[йяе]|ию[нл][ьяе]?"
    rf"|авг(?:уст[ае]?)?|(?:сент?|окт|ноя|дек)(?:[яа]?бр[ьяе])?|(?:jan|febr?)(?:uary)?|march"
    rf"|april|may|june|july|august|(?:septem|octo|novem|decem)ber){_END}"
)
_KIN = rf"(?:муж[ау]?|жен[ауы]|супруг[ауи]?|сын[ау]?|доч\w+|реб[её]нка|детей|мам[уы]|мать){_END}"
_A_NAME = r"(?:(?-i:\b[А-ЯЁ])\w+(?:[ое]в[ау]?|ин[ау]?|вич|вна|ой)|(?<![\w/])(?-i:[А-ЯA-Z]))\b"
_YEAR = r"(?:19|20)\d\d(?!\d)"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})", re.IGNORECASE)


#: A holder who repays a loan or a debt uses the same word.
A_RETURN = _words(
    r"(?:возврат|возвр|return|returned|refund)\b"
    r"(?!\.?\s+(?:(?:части|суммы|of|the|a)\s+)*(?:займа|долга|loan|debt))"
)
A_LOAN = _words(r"займ|за[её]м|ссуд|loan")
#: A correction, or a sign of a second contract.
NOT_JUST_ONE = _words(
    r"не\s+(?:по|на|для|за)\b|не\s+(?:дог|полис)|вместо|ошиб|взамен|ранее|бывш|прежн|кроме\b|уточнен"
    r"|исправл|стар(?:ый|ого|ому)\s+(?:ном|дог|пол|№|\d)|тоже|также|not\s+for|instead|и\s+др\b"
    r"|(?:договор|полис)(?:ам|ов|ы|ах)\b|contracts|policies|№\s*№|за\s+(?:себя\s+и|двоих|обоих)\b"
    rf"|(?:два|оба|три|[234])\s+(?:договора|полиса)|и\s+(?:по\s+|за\s+)?{_CONTRACT}\D*$"
    rf"|и\s+(?:за\s+)?{_KIN}|(?:втор|друг)\w+\s+{_CONTRACT}|[,;]\s*остат(?:ок|льное)|пополам|перен[ео]с"
)
#: Never a part of the number that follows.
LEAD = _words(rf"{_CONTRACT}|{_SIGN}{_END}|[прк]/[пс]\b")
RIGHT_AFTER_A_LEAD = _words(_CONTRACT + _THEN)
AFTER_A_LEAD = _words(rf"{_CONTRACT}(?:[\s.«»\"]+(?!по\b|за\b|сч)[^\W\d_]+){{1,5}}»?{_THEN}")
#: With no word such as “contract”, a number stands alone, or after a premium or a person.
AFTER_A_PREMIUM = re.compile(
    rf"(?:^|[,;(]|//|\w{{5}}\.\s|{_A_NAME}|\b(?:взнос|преми|страхов|пополнен|premium|vznos)\w*"
    rf"|\b(?:жизни|по|за)|\b(?:оплата|плат[её]ж)(?!\s*{_SIGN})){_THEN}",
    re.IGNORECASE,
)
#: What stands between a contract's number and the next in a list or a range.
IN_A_LIST = re.compile(
    rf"(?:^(?:\W|от\b)*|[,;+&]|{_A_NAME}|\b(?:по|до|на|с|{_KIN})"
    rf"|(?:\b(?:и|или|плюс|and|or)|[,;+]\s*за)(?:\s+\w+){{0,3}}){_THEN}",
    re.IGNORECASE,
)
KIND_OF_POLICY = re.compile(r"^(?:[нид]?сж|дс)(?:\s*№\s*|\s+)(?=\d)", re.IGNORECASE)
#: Dates and amounts.
NO_NUMBER = re.compile(
    rf"\d\d?\.\d\d?\.\d{{2,4}}(?!\d)|(?:\d\d?\s*)?{_MONTH}(?:\.?\s*{_YEAR}|\s\d\d\b)?"
    rf"|{_YEAR}\s*(?:гг?\b|год)|(?:\d{{1,3}}(?:\s\d{{3}})+|\d+)"
    r"(?:(?:[.,=-]\d\d)?\s*(?:руб|р\b|коп|rub|usd|eur|₽|%)|[.,=]\d\d(?!\d))",
    re.IGNORECASE,
)
#: Periods, counts, addresses and phones, unless a word such as “contract” comes right before.
UNLIKELY_NUMBER = re.compile(
    rf"(?:\d\d?[/-]\d\d[/-]\d{{2,4}}|{_YEAR}-\d\d-\d\d|\d\d?[./]{_YEAR}|за\s+{_YEAR}(?:-{_YEAR})?"
    r"|\d{1,3}-[ыоа]?[йяе]\b|\d\d?\s*из\s*\d+|(?:взнос|плат[её]ж)\s*№?\s*\d\d?(?:\s*из\s*\d+)?"
    rf"|\d\d?\s*(?:кв\b|кварт|мес|взнос|плат|шт|год|полугод)\w*(?:\.?\s*{_YEAR})?"
    r"|(?:ул|улица|пр-т|пер)\b[^\d;]{1,30}\d{1,3}(?:\W*кв\W*\d+)?|(?:д|дом|корп)[.\s]+\d{1,3}"
    r"|(?:инн|кпп|бик|кв|квартира|офис|сумм[аеу])[\s.:№]+\d+(?:[-.,]\d\d)?|\d{20}"
    r"|(?:тел|телефон|снилс|паспорт)[\s.:№+(]+\d+(?:[-() ]+\d{2,4}(?!\d)|\s\d{6,7})*"
    r"|[78][\s(-]*9\d\d[\s)-]*\d{3}[\s-]*\d\d[\s-]*\d\d)(?![-/]?\d)",
    re.IGNORECASE,
)
SMALL_WORDS = frozenset(
    "от за по на и в с для без из до не ндс инн фио тел руб год мес сер стр мужа жены жену сына "
    "сч счет счёт акт код чек уин пп id ref ot za po of for and by on dd no vat life".split()
)
JOINS = re.compile(r"\s*[-‐-―−/\\_№]\s*|\.|")
