"""The insurer's name, licence, address and account, for documents, letters and payment orders."""

from typing import NamedTuple

from django.conf import settings

from policies.models import InsurerEdition
from pricing.common.bank_accounts import BankAccount


class Insurer(NamedTuple):
    name: str = ""
    licence: str = ""
    address: str = ""
    account: BankAccount | None = None


def insurer() -> Insurer:
    """Return the details that are in use. A variable takes precedence over what is stored."""
    stored = stored_insurer()
    return stored._replace(
        name=settings.LIFEBOOK_INSURER or stored.name,
        account=settings.LIFEBOOK_BANK_ACCOUNT or stored.account,
    )


def stored_insurer() -> Insurer:
    """Return the details as an administrator last saved them."""
    if not (row := InsurerEdition.objects.order_by("pk").last()):
        return Insurer()
    account = BankAccount(**row.account) if row.account else None
    return Insurer(row.name, row.licence, row.address, account)
