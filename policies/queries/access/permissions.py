"""Groups and permissions in words that can be translated. Their stored names are English."""

from django.apps import apps
from django.contrib.auth.models import Permission
from django.db.models import Q, QuerySet

from pricing.wording import Coded, Message, Value, say

_VERBS = {"view": say("see"), "add": say("add"), "change": say("change"), "delete": say("delete")}
_OUR_OWN = {
    "approve_payout": say("approve"),
    "confirm_hold": say("confirm"),
    "import_book": say("import a book"),
    "move_payment": say("assign, move or return a payment"),
    "retry_event": say("retry"),
    "underwrite": say("increase a sum insured"),
    "void_event": say("void an event"),
}
#: For the models that have a permission to give, but no `verbose_name`.
_THINGS = {
    "houserulesedition": say("House rules"),
    "insureredition": say("The insurer's details"),
    "paymentorder": say("Payment orders for the bank"),
}
_OUR_APPS = ("policies", "pricing", "reserves")
GROUP_TITLES = {
    "clerk": say("Clerk"),
    "supervisor": say("Supervisor"),
    "actuary": say("Actuary"),
    "auditor": say("Auditor"),
}


def group_title(name: str) -> Value:
    """Return the title of one of the default groups. A name that a user chose stays as it is."""
    return Coded(name, GROUP_TITLES[name]) if name in GROUP_TITLES else name


def permissions_to_offer() -> QuerySet[Permission]:
    """Return the permissions on what staff can see, and any other that someone holds."""
    names = ["user", "group", *_THINGS]
    for app in _OUR_APPS:
        models = apps.get_app_config(app).get_models()
        names += [m.__name__.lower() for m in models if "verbose_name" in m._meta.original_attrs]
    offered = Q(content_type__model__in=names) | Q(group__isnull=False) | Q(user__isnull=False)
    return Permission.objects.filter(offered).distinct().select_related("content_type")


def permission_in_words(permission: Permission) -> Value:
    model = permission.content_type.model_class()
    verb = _VERBS.get(permission.codename.removesuffix(f"_{permission.content_type.model}"))
    verb = verb or _OUR_OWN.get(permission.codename)
    if model is None or verb is None:
        return permission.name
    thing = _THINGS.get(permission.content_type.model, Message(model._meta.verbose_name_raw, {}))
    return Message("{thing}: {verb}", {"thing": thing, "verb": verb})
