"""The words with which registers and books say whether a row counts."""

from pricing.common.files.option_names import with_value
from pricing.common.files.records import Record
from pricing.common.files.statuses import COUNTS, LEFT_OUT, StatusWords
from pricing.refusals import refusal
from pricing.wording import Message, say

OUTGOING, REFUNDED, CANCELLED = "outgoing", "refunded", "cancelled"
_PAID = (
    r"(?:оплачен|проведен|исполнен|выполнен|зачислен|завершен|подтвержден|одобрен|получен|"
    r"обработан|принят)[ао]?|успе(?:шно|шен|шн[аы][яй]|х)|paid|success(?:ful)?|succeeded|"
    r"completed?|settled|captured|confirmed|approved|accepted|processed|executed|posted|booked|"
    r"cleared|received|credited|deposited|done|ok|ок"
)
PAYMENTS = StatusWords(
    rf"(?:платеж |операция |payment |успешно )?(?:{_PAID})(?: успешно)?",
    {
        "declined": r"отклонен[ао]?|отказ(?:ано?)?|ошибка|неуспе\w+|неудач\w+|истек(?:ла)?|"
        rf"(?:не ?|not |un)(?:{_PAID}|прош[ео]?л[ао]?)|"
        r"declined?|rejected|failed|failure|denied|refused|error|expired",
        CANCELLED: r"отмен(?:а|ы|ен[ао]?)|аннулирован[ао]?|отозван[ао]?|сторно|сторнирован[ао]?|"
        r"cancell?ed|cancell?ation|cancel|void(?:ed)?|revers(?:ed|al)",
        "pending": r"ожида(?:ет|ние|ется)|в (?:ожидании|обработке|процессе)|обрабатывается|"
        r"авторизован[ао]?|холд(?:ирован[ао]?)?|pending|processing|in progress|waiting|awaiting|"
        r"authori[sz]ed|on hold",
        # A holder who repays a loan or a debt uses the same word.
        REFUNDED: r"возврата?(?! займа| долга)|возвращен[ао]?|чарджб[эе]к|refund(?:ed)?|"
        r"returned|charge ?back|charged back",
        OUTGOING: r"исходящ(?:ий|ая|ее)|outgoing|outbound|dbit",
    },
    {
        "status": {
            COUNTS: r"да|yes|true|истина|book",
            "declined": r"нет|no|false|ложь|fail",
            "pending": r"нов(?:ый|ая)|создан[ао]?|черновик|new|created|draft|hold|pdng",
        },
        "direction": {
            COUNTS: r"c|cr|crdt|credit|in|incoming|inbound|inflow|receipt|deposit|payment|purchase|"
            r"sale|charge|capture|\+|к|кт|кр|с|кредит|приход|поступление|зачисление|пополнение|"
            r"входящ(?:ий|ая|ее)|оплата|платеж|покупка|продажа|взнос",
            OUTGOING: r"d|dr|db|dt|debit|out|outflow|payout|withdrawal|fee|return|[-−]|д|дт|дб|"
            r"дебет|расход|списание|выплата|комиссия",
        },
    },
)

CONTRACTS = StatusWords(
    r"|(?:договор )?(?:действует|действующий|актив(?:ен|ный)|в силе|льготный период|"
    r"в льготном периоде|выплата ренты)|active|live|in[- ]?force|in grace|premium[- ]paying|"
    r"paying|annuity|paying a pension",
    {
        "ended": r"расторгнут|расторжени[ея]|прекращен(?:и[ея])?|аннулирован|отменен|закрыт|"
        r"выкуплен|завершен|окончен|истек|умер(?:ла)?|не ?действ\w+|не ?актив\w+|не вступил|"
        r"terminat(?:ed|ion)|cancell?(?:ed|ation)|surrendered|lapsed?|matured|expired|closed|"
        r"ended|died|deceased|claimed|void|inactive|not (?:taken up|in force|active)",
        "opening.paid_up_from": r"оплаченный|редуцирован(?:ный)?|(?:reduced )?paid[- ]?up",
        "opening.waived_from": r"освобожден(?:ие)?|(?:premiums? )?waived",
    },
    {"status": {"ended": r"выкуп|смерть|дожитие|death|surrender|maturity"}},
)


def left_out_of_the_book(record: Record) -> Message | None:
    """Return why the row is left out, if the user has left its status out.

    It refuses a contract that has ended, and a status whose date is missing from the opening.
    """
    status = record.status()
    if not status or status.meaning == LEFT_OUT:
        return status.why if status else None
    if status.meaning == "ended":
        message = say(
            "{status}: a contract that has ended is not taken over. Delete the row, "
            "or give {option}.",
            status=status.why,
            option=with_value("--leave-out", status.value),
        )
        raise refusal("status", message, "ended")
    if record.cells.get(status.meaning, "") == "":
        message = say("{status}, so this date is needed.", status=status.why)
        raise refusal(status.meaning, message, "required")
    return None
