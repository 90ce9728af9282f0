"""Payment orders for the bank, in the 1C exchange format, version 1.03."""

from collections.abc import Iterator, Mapping, Sequence

from django.utils import timezone

from policies.lifecycle.statuses import PayoutKind
from policies.queries.insurer import insurer
from policies.services.staff.orders import Sent
from pricing.common.bank_accounts import BankAccount, is_in_roubles
from pricing.common.bank_text import ENCODING, as_written, why_unwritable
from pricing.common.clock import today
from pricing.money import to_text
from pricing.refusals import refusal
from pricing.wording import Coded, Message, listed, say

_LONGEST_PURPOSE = 210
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
    """Return the insurer's account and its name for the bank, or refuse if orders cannot use it."""
    details = insurer()
    if not (details.account and details.name):
        missing = say("An administrator must first set the insurer's name and bank account.")
        raise refusal("", _with_variables(missing, "LIFEBOOK_INSURER, LIFEBOOK_BANK_ACCOUNT"))
    name = details.account.name_for_bank or details.name
    if why := why_unwritable(name):
        what_to_do = say("An administrator must first set the insurer's name for the bank.")
        raise refusal("", _with_variables(listed([why, what_to_do], " "), "LIFEBOOK_NAME_FOR_BANK"))
    if not is_in_roubles(details.account.number or ""):
        raise refusal("", say("The insurer's bank account is not in roubles."))
    return details.account.model_copy(update={"name_for_bank": name})


def _with_variables(what_to_do: Message, variables: str) -> Message:
    """Return the sentence, which in a command also names the variables that would do instead."""
    for_commands = listed([what_to_do, f"Or set {variables}."], by=" ")
    return listed([Coded(for_commands, what_to_do)])


def _party_fields(role: str, name: str, account: Mapping[str, str]) -> dict[str, object]:
    bank = {
        f"{role}Банк1": account.get("bank_name"),
        f"{role}Банк2": account.get("bank_city"),
        f"{role}БИК": account["bic"],
        f"{role}Корсчет": account.get("correspondent_account"),
    }
    return {
        f"{role}Счет": account["number"],
        role: name,
        f"{role}ИНН": account.get("inn", ""),
        f"{role}1": name,
        f"{role}РасчСчет": account["number"],
        **{key: value for key, value in bank.items() if value},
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
        **_party_fields("Плательщик", ours.name_for_bank or "", ours.as_json()),
        **_party_fields("Получатель", to.name_for_bank, to.account or {}),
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
    return (f"{key}={as_written(str(value))}" for key, value in values.items())


def exchange_file(orders: Sequence[Sent]) -> bytes:
    text = "".join(f"{line}\r\n" for line in _lines(orders, our_account()))
    return text.encode(ENCODING)
