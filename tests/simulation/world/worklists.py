"""What waits for a clerk, each item traced to its transfer by its day, amount and account."""

from collections import defaultdict
from typing import NamedTuple

from policies.models import Alert, BankLine, InboxEvent, Remittance


class Waiting(NamedTuple):
    #: By transfer: the unmatched payment that a statement's line became.
    credits: dict
    #: By transfer: the open alert about a statement's debit.
    debits: dict
    #: Items for which the bank has no line, or none that is not already on a worklist.
    strays: list


def what_waits(bank, heard):
    lines = defaultdict(list)
    for line in filter(heard.is_shown, bank.transfers):
        lines[line.day, line.amount, line.party.account].append(line)
    accounts = {
        id_: account.get("number") if isinstance(account, dict) else (account or "")[:20]
        for id_, account in Remittance.objects.values_list("payment", "account")
    }
    waiting = Waiting({}, {}, [])

    def trace(item, found, id_, day, amount):
        if alike := lines[day, amount, accounts.get(id_)]:
            found[alike.pop()] = item
        else:
            waiting.strays.append(f"{id_}, of {amount} on {day}")

    unmatched = InboxEvent.objects.filter(type="premium_paid", status="unmatched")
    for payment in unmatched.filter(source__in=("1c", "camt")).order_by("position"):
        trace(payment, waiting.credits, payment.id, payment.effective_date, payment.amount)
    alerts = {alert.event: alert for alert in Alert.objects.filter(cleared_at=None)}
    for line in BankLine.objects.filter(fate="unclear").order_by("day", "id"):
        for alert in filter(None, map(alerts.get, (line.one_c_id, line.camt_id))):
            trace(alert, waiting.debits, line.id, line.day, line.amount)
    # An alert may instead be about the unmatched payment that a debit took back.
    for premium, payment in waiting.credits.items():
        if premium.undone_by and payment.id in alerts:
            waiting.debits[premium.undone_by] = alerts[payment.id]
    return waiting
