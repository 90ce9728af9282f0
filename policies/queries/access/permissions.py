"""Permissions in words that can be translated. Django stores their names in English only."""

from django.contrib.auth.models import Permission

from pricing.wording import Message, Value, say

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


def permission_in_words(permission: Permission) -> Value:
    model = permission.content_type.model_class()
    verb = _VERBS.get(permission.codename.removesuffix(f"_{permission.content_type.model}"))
    verb = verb or _OUR_OWN.get(permission.codename)
    if model is None or verb is None:
        return permission.name
    thing = Message(model._meta.verbose_name_raw, {})
    return Message("{thing}: {verb}", {"thing": thing, "verb": verb})
