"""Payment orders for the bank, in the 1C exchange format, version 1.03."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from django.conf import settings
from django.utils import timezone

from policies.clock import today
from policies.lifecycle.statuses import PayoutKind
from policies.services.staff.orders import Sent
from pricing.common.bank_accounts import BankAccount
from pricing.money import to_text
from pricing.refusals import refusal
from pricing.wording import Coded, say

_LONGEST_PURPOSE, _LONGEST_NAME = 210, 160
#: The payment system takes order numbers of up to six digits.
_HIGHEST_NUMBER = 999_999
_PURPOSES = {
    PayoutKind.SURRENDER: "Выкупная сумма",
    PayoutKind.DEATH: "Страховая сумма в связи со смертью",
    PayoutKind.MATURITY: "Страховая сумма в связи с дожитием",
    PayoutKind.CANCELLATION: "Возврат страховой премии",
    PayoutKind.CLAIM: "Страховое обеспечение",
    PayoutKind.ANNUITY: "Рента",
    PayoutKind.REFUND: "Возврат переплаты",
    PayoutKind.PARTIAL_SURRENDER: "Часть выкупной суммы",
    PayoutKind.LOAN: "Заём",
    PayoutKind.TOP_UP: "Доплата",
}


def our_account() -> BankAccount:
    """Return the insurer's bank account, or refuse if it is not set."""
    account: BankAccount | None = settings.LIFEBOOK_BANK_ACCOUNT
    if not (account and settings.LIFEBOOK_INSURER):
        missing = Coded(
            "LIFEBOOK_INSURER and LIFEBOOK_BANK_ACCOUNT", say("the insurer's name and bank account")
        )
        raise refusal("", say("An operator must first set {settings}.", settings=missing))
    return account


def _encodable(letter: str) -> str:
    """Return the letter without its accent if Windows-1251 lacks it.

    A bank would rather see e and u than a question mark for é and ü.
    """
    return letter if letter.encode("cp1251", "ignore") else unicodedata.normalize("NFKD", letter)[0]


def _party_fields(role: str, name: str, account: Mapping[str, str]) -> dict[str, object]:
    return {
        f"{role}Счет": account["number"],
        role: name[:_LONGEST_NAME],
        f"{role}ИНН": account.get("inn", ""),
        f"{role}1": name[:_LONGEST_NAME],
        f"{role}РасчСчет": account["number"],
        f"{role}БИК": account["bic"],
    }


def _order_fields(sent: Sent, ours: BankAccount) -> dict[str, object]:
    payout, to, exchanged = sent.what
    about = (
        f"Возврат платежа {payout.payment}"
        if payout.payment
        else f"{_PURPOSES[PayoutKind(payout.kind)]} по договору {payout.contract}"
    )
    if exchanged:
        about += f", {to_text(payout.cash)} {payout.currency} по курсу {exchanged.rate}"
    return {
        "СекцияДокумент": "Платежное поручение",
        "Номер": (sent.number - 1) % _HIGHEST_NUMBER + 1,
        "Дата": f"{today():%d.%m.%Y}",
        "Сумма": to_text(sent.what.roubles),
        **_party_fields("Плательщик", settings.LIFEBOOK_INSURER, ours.as_json()),
        **_party_fields("Получатель", to.name, to.account or {}),
        "ВидОплаты": "01",
        "Очередность": 5,
        "НазначениеПлатежа": f"Выплата {payout.id}. {about}. Без НДС"[:_LONGEST_PURPOSE],
    }


def _lines(orders: Sequence[Sent], ours: BankAccount) -> Iterator[str]:
    day = f"{today():%d.%m.%Y}"
    head: dict[str, object] = {
        "ВерсияФормата": "1.03",
        "Кодировка": "Windows",
        "Отправитель": "Lifebook",
        "ДатаСоздания": day,
        "ВремяСоздания": f"{timezone.localtime():%H:%M:%S}",
        "ДатаНачала": day,
        "ДатаКонца": day,
        "РасчСчет": ours.number,
    }
    yield "1CClientBankExchange"
    yield from _key_value_lines(head)
    for sent in orders:
        yield from _key_value_lines(_order_fields(sent, ours))
        yield "КонецДокумента"
    yield "КонецФайла"


def _key_value_lines(values: Mapping[str, object]) -> Iterator[str]:
    """Return a `key=value` line for each item.

    Line breaks in a value become spaces, or a name could begin a key of its own.
    """
    return (f"{key}={' '.join(str(value).split())}" for key, value in values.items())


def exchange_file(orders: Sequence[Sent]) -> bytes:
    text = "".join(f"{line}\r\n" for line in _lines(orders, our_account()))
    return "".join(map(_encodable, text)).encode("cp1251", "replace")
