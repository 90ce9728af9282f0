"""What a migrated database needs besides its tables: guards, counters and the staff groups."""

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission

from policies.models import (
    AccountChange,
    Approval,
    AuditEntry,
    BonusDeclaration,
    ClockSetting,
    Contract,
    Counter,
    DefaultGroup,
    EndedApproval,
    HouseRulesEdition,
    InboxEvent,
    InsurerEdition,
    LedgerEntry,
    Notice,
    PaymentOrder,
    Person,
    RefundAccount,
    ReplacedRate,
)
from policies.services.clock_settings import record_the_clock
from policies.services.staff.default_rules import (
    assume_rules,
    read_provisional_years_again,
    store_coming_years,
)
from policies.services.staff.logins import changing_staff
from policies.services.worker.long_rates import park_overlong_rates
from policies.services.worker.parallel import replay_outdated
from pricing.common.guards import freeze

_READ = (
    "view_contract",
    "view_person",
    "view_inboxevent",
    "view_storedpayout",
    "view_ledgerentry",
    "view_hold",
    "view_alert",
    "view_bonusdeclaration",
    "view_lifetable",
    "view_assumptionset",
    "view_valuation",
    "view_job",
    "view_exchangerate",
)
_CLERK = (
    *_READ,
    "add_contract",
    "add_inboxevent",
    "move_payment",
    "change_person",
    "change_alert",
    "add_note",
    "add_exchangerate",
)
GROUPS = {
    "clerk": _CLERK,
    "supervisor": (
        *_CLERK,
        "approve_payout",
        "add_paymentorder",
        "confirm_hold",
        "void_event",
        "underwrite",
        "retry_event",
        "delete_person",
        "import_book",
        "change_exchangerate",
        "add_valuation",
        "view_auditentry",
    ),
    "actuary": (
        *_READ,
        "add_lifetable",
        "add_valuation",
        "add_assumptionset",
        "change_assumptionset",
        "add_bonusdeclaration",
    ),
    "auditor": (*_READ, "view_auditentry"),
}


def prepare_database(using: str) -> None:
    freeze(InboxEvent, using, columns=InboxEvent.FROZEN, erasable=("details", "channel"))
    freeze(Notice, using, erasable=("details",))
    freeze(AuditEntry, using, erasable=("message", "changes"))
    for model in (LedgerEntry, HouseRulesEdition, InsurerEdition, BonusDeclaration, EndedApproval):
        freeze(model, using)
    freeze(AccountChange, using, erasable=("before",))
    freeze(Approval, using, erasable=("payee_account",))
    freeze(RefundAccount, using, erasable=("name", "account"))
    fixed = [f.column for f in Contract._meta.concrete_fields if f.related_model is not Person]
    freeze(Contract, using, columns=[*filter(None, fixed)])
    ordered = ("contract", "payout", "amount", "tax", "rate", "roubles", "sent_at")
    freeze(PaymentOrder, using, columns=ordered, erasable=("payee_account",))
    freeze(ReplacedRate, using)
    freeze(ClockSetting, using)
    counters = [Counter(name=name) for name in Counter.NAMES]
    Counter.objects.using(using).bulk_create(counters, ignore_conflicts=True)
    # Django makes an app's permissions only after this runs.
    for app in apps.get_app_configs():
        create_permissions(app, verbosity=0, using=using)
    with changing_staff(None):
        for name, codenames in GROUPS.items():
            _grant_once(name, codenames)
    record_the_clock()
    read_provisional_years_again()
    assume_rules()
    store_coming_years()
    park_overlong_rates()
    replay_outdated()


def _grant_once(name: str, codenames: tuple[str, ...]) -> None:
    """What an administrator has taken away, renamed or deleted stays so."""
    default, is_new = DefaultGroup.objects.get_or_create(name=name)
    if is_new:
        default.group, _ = Group.objects.get_or_create(name=name)
    due = Permission.objects.filter(codename__in=set(codenames) - set(default.granted))
    if default.group:
        default.group.permissions.add(*due)
    default.granted += [permission.codename for permission in due]
    default.save()
