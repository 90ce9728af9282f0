"""The files that the world writes, and the payment orders that its bank reads."""

import csv
from io import StringIO
from xml.sax.saxutils import escape

from tests.simulation.world.bank import BIC, INSURER
from tests.simulation.world.people import roubles


def register(rows):
    text = StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def daily_rate(day, rate):
    dollar = f"<CharCode>USD</CharCode><Nominal>1</Nominal><Value>{rate}</Value>".replace(".", ",")
    return f'<ValCurs Date="{day:%d.%m.%Y}"><Valute>{dollar}</Valute></ValCurs>'.encode()


def one_c(bank, first_day, last_day):
    lines, opening = bank.lines(first_day, last_day), bank.balance_before(first_day)
    period = [
        f"ДатаНачала={first_day:%d.%m.%Y}",
        f"ДатаКонца={last_day:%d.%m.%Y}",
        f"РасчСчет={INSURER.account}",
    ]
    rows = [
        *("1CClientBankExchange", "ВерсияФормата=1.03", "Кодировка=Windows", *period),
        *("СекцияРасчСчет", *period, f"НачальныйОстаток={roubles(opening)}"),
        f"ВсегоПоступило={roubles(sum(line.amount for line in lines if line.amount > 0))}",
        f"ВсегоСписано={roubles(sum(line.amount for line in lines if line.amount < 0))}",
        f"КонечныйОстаток={roubles(opening + sum(line.amount for line in lines))}",
        "КонецРасчСчет",
        *(row for line in lines for row in _document(line)),
        "КонецФайла",
    ]
    return "".join(f"{row}\r\n" for row in rows).encode("cp1251")


def _document(line):
    payer, payee = (line.party, INSURER) if line.amount > 0 else (INSURER, line.party)
    yield "СекцияДокумент=Платежное поручение"
    yield f"Номер={int(line.id[1:])}"
    yield f"Дата={line.day:%d.%m.%Y}"
    yield f"Сумма={roubles(line.amount)}"
    for role, party in (("Плательщик", payer), ("Получатель", payee)):
        yield from (f"{role}Счет={party.account}", f"{role}={party.name}", f"{role}БИК={BIC}")
    yield f"{'ДатаПоступило' if line.amount > 0 else 'ДатаСписано'}={line.day:%d.%m.%Y}"
    parts = line.purpose.split("\n")
    for place, part in enumerate(parts, 1):
        yield f"НазначениеПлатежа{place if len(parts) > 1 else ''}={part}"
    yield "КонецДокумента"


def camt(bank, first_day, last_day):
    lines, opening = bank.lines(first_day, last_day), bank.balance_before(first_day)
    head = _tag("CreDtTm", f"{last_day}T23:00:00")
    statement = (
        _tag("Id", f"{first_day}/{last_day}"),
        head,
        _tag(
            "FrToDt",
            _tag("FrDtTm", f"{first_day}T00:00:00"),
            _tag("ToDtTm", f"{last_day}T23:59:59"),
        ),
        _tag("Acct", _tag("Id/Othr/Id", INSURER.account), _tag("Ccy", "RUB")),
        _balance("OPBD", opening, first_day),
        _balance("CLBD", opening + sum(line.amount for line in lines), last_day),
        *map(_entry, lines),
    )
    message = _tag("GrpHdr", _tag("MsgId", f"M-{first_day}-{last_day}"), head)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">'
        f"{_tag('BkToCstmrStmt', message, _tag('Stmt', *statement))}</Document>"
    ).encode()


def _tag(path, *content):
    text = "".join(content)
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>"
    return text


def _money(amount):
    side = _tag("CdtDbtInd", "CRDT" if amount > 0 else "DBIT")
    return f'<Amt Ccy="RUB">{roubles(amount)}</Amt>{side}'


def _balance(code, amount, day):
    return _tag("Bal", _tag("Tp/CdOrPrtry/Cd", code), _money(amount), _tag("Dt/Dt", str(day)))


def _entry(line):
    """Money that goes back keeps the `EndToEndId` of the transfer that it undoes."""
    role = "Dbtr" if line.amount > 0 else "Cdtr"
    was_received = (line.undoes or line).amount > 0
    family = _tag("Cd", "RCDT" if was_received else "ICDT")
    family += _tag("SubFmlyCd", "RRTN" if line.undoes else "DMCT")
    details = (
        _tag("Refs/EndToEndId", f"E-{(line.undoes or line).id}"),
        _tag(
            "RltdPties",
            _tag(f"{role}/Nm", escape(line.party.name)),
            _tag(f"{role}Acct/Id/Othr/Id", line.party.account),
        ),
        _tag("RmtInf", *(_tag("Ustrd", escape(part)) for part in line.purpose.split("\n"))),
    )
    return _tag(
        "Ntry",
        _money(line.amount),
        _tag("Sts", "BOOK"),
        _tag("BookgDt/Dt", str(line.day)),
        _tag("AcctSvcrRef", f"R-{line.id}"),
        _tag("BkTxCd/Domn", _tag("Cd", "PMNT"), _tag("Fmly", family)),
        _tag("NtryDtls/TxDtls", *details),
    )


def payment_orders(content):
    """The fields of each order in a 1C file."""
    for section in content.decode("cp1251").split("СекцияДокумент")[1:]:
        yield dict(row.split("=", 1) for row in section.splitlines() if "=" in row)
