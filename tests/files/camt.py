"""Writing camt.053 statements. The accounts and the people are made up."""

from decimal import Decimal

OURS, OUR_OTHER = "DE89370400440532013000", "DE02120300000000202051"
THEIRS = "GB82WEST12345698765432"


def tag(path, content):
    """Nothing for no content."""
    for name in reversed(path.split("/")) if content else ():
        content = f"<{name}>{content}</{name}>"
    return content or ""


def money(amount, currency="RUB"):
    return f'<Amt Ccy="{currency}">{amount}</Amt>' if amount else ""


class Bank:
    """It writes what differs between versions as each one has it."""

    def __init__(self, version=8):
        self.version = version

    def charges(self, amount):
        record = money(amount)
        return tag("Chrgs", record if self.version == 2 else tag("Rcrd", record))

    def party(self, role, name, account):
        named = tag(f"{role}/Pty/Nm" if self.version >= 7 else f"{role}/Nm", name)
        kind = "Othr/Id" if account.isdigit() else "IBAN"
        return named + tag(f"{role}Acct/Id/{kind}", account)

    def transaction(
        self,
        amount,
        purpose="Policy S-1001",
        *,
        order="NOTPROVIDED",
        payer=THEIRS,
        payee="",
        reference="",
        instructed=(),
        charges="",
        returned="",
    ):
        unsigned, sign = amount.lstrip("-"), "DBIT" if amount.startswith("-") else "CRDT"
        sent = tag("InstdAmt", instructed and money(*instructed))
        if self.version == 2:
            amounts = tag("AmtDtls", sent + tag("TxAmt", money(unsigned)))
        else:
            amounts = money(unsigned) + tag("CdtDbtInd", sign) + tag("AmtDtls", sent)
        parties = self.party("Dbtr", "Renée Müller", payer) + self.party("Cdtr", "", payee)
        remittance = tag("Ustrd", purpose) + tag("Strd/CdtrRefInf/Ref", reference)
        return tag(
            "TxDtls",
            tag("Refs/EndToEndId", order)
            + amounts
            + self.charges(charges)
            + tag("RltdPties", parties)
            + tag("RmtInf", remittance)
            + tag("RtrInf/Rsn/Cd", returned),
        )

    def entry(
        self,
        amount,
        *details,
        day="2015-01-31",
        status="BOOK",
        reversal=False,
        ref="",
        code="ESCT",
        charges="",
    ):
        """Gives what it adds to the balance, and its text."""
        family = tag("Cd", "RCDT") + tag("SubFmlyCd", code)
        text = (
            money(amount.lstrip("-"))
            + tag("CdtDbtInd", "DBIT" if amount.startswith("-") else "CRDT")
            + tag("RvslInd", reversal and "true")
            + tag("Sts/Cd" if self.version >= 7 else "Sts", status)
            + tag("BookgDt/DtTm" if "T" in day else "BookgDt/Dt", day)
            + tag("AcctSvcrRef", ref)
            + tag("BkTxCd/Domn", tag("Cd", "PMNT") + tag("Fmly", family))
            + self.charges(charges)
            + tag("NtryDtls", "".join(details))
        )
        return Decimal(amount if status == "BOOK" else 0), tag("Ntry", text) + "\n"

    def single(self, amount, purpose="Policy S-1001", **given):
        of_entry = ("day", "status", "reversal", "ref", "code")
        own = {name: given.pop(name) for name in of_entry if name in given}
        return self.entry(amount, self.transaction(amount, purpose, **given), **own)

    def statement(self, *entries, account=OURS, name="1", closing=None, summary=""):
        def balance(kind, amount):
            sign = tag("CdtDbtInd", "DBIT" if amount < 0 else "CRDT")
            figure = money(f"{abs(amount):.2f}") + sign + tag("Dt/Dt", "2015-01-31")
            return tag("Bal", tag("Tp/CdOrPrtry/Cd", kind) + figure) + "\n"

        closing = closing or 50 + sum(amount for amount, _ in entries)
        return tag(
            "Stmt",
            tag("Id", name)
            + tag("CreDtTm", "2026-06-15T08:00:00")
            + tag("Acct", tag("Id/IBAN", account) + tag("Ccy", "RUB"))
            + balance("OPBD", 50)
            + balance("CLBD", closing)
            + tag("TxsSummry", summary)
            + "".join(text for _, text in entries),
        )

    def file(self, *statements):
        head = tag("GrpHdr", tag("MsgId", "m") + tag("CreDtTm", "2026-06-15T08:00:00"))
        return (
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.0{self.version}">\n'
            f"{tag('BkToCstmrStmt', head + ''.join(statements))}\n</Document>\n"
        )

    def of(self, *entries, **statement):
        return self.file(self.statement(*entries, **statement))
