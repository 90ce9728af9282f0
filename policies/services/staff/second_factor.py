"""A second factor: an authenticator app, and recovery codes for when it is lost."""

from math import ceil

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from policies.queries.access.logins import has_second_factor, recovery_codes_left
from policies.services.access import record, require_permission
from policies.services.staff.logins import PERMISSION, subject_of
from pricing.common.audit import FieldChange
from pricing.refusals import refusal
from pricing.wording import Message, say

_RECOVERY_CODES = 10
_APP_CODE_LENGTH = 6
_FACTOR, _ON, _OFF = say("Second factor"), say("on"), say("off")
_CODES_LEFT = say("Recovery codes left")
_WRONG = say("The code is wrong, or has been used already.")


def _lock_member(member: User) -> None:
    """Lock the user, so that a code counts once and wrong codes sent together each count."""
    User.objects.select_for_update(no_key=True).get(pk=member.pk)


def _normalised(code: str) -> str:
    return "".join(code.split()).replace("-", "").lower()


def _check_code(device: TOTPDevice | StaticDevice | None, code: str) -> Message | None:
    """Check the code, and return why it is refused, or None if it is right.

    It does not raise, since the count of wrong codes has to be committed.
    """
    if device is None:
        return _WRONG
    allowed, why = device.verify_is_allowed()
    if not allowed:
        seconds = ceil((why["locked_until"] - timezone.now()).total_seconds())
        return say("Too many wrong codes. Wait {seconds} s, and try again.", seconds=seconds)
    return None if device.verify_token(code) else _WRONG


@transaction.atomic
def offer_app(member: User, offered_before: int | None) -> TOTPDevice:
    """Return the unconfirmed device that this session was offered, or else make a new one.

    Each key is shown to one session only, so whoever saw an earlier key has learnt nothing.
    """
    _lock_member(member)
    waiting = TOTPDevice.objects.filter(user=member, confirmed=False)
    if app := waiting.filter(pk=offered_before).first():
        return app
    waiting.delete()
    return TOTPDevice.objects.create(user=member, name="app", confirmed=False)


def confirm_app(member: User, offered: int | None, code: str) -> tuple[TOTPDevice, list[str]]:
    """Turn the second factor on, and return its device and the recovery codes."""
    with transaction.atomic():
        _lock_member(member)
        app = TOTPDevice.objects.filter(user=member, pk=offered, confirmed=False).first()
        if app is None or has_second_factor(member):
            raise refusal("code", say("This key is out of date. Scan the new one."))
        if not (objection := _check_code(app, _normalised(code))):
            app.confirmed = True
            app.save()
            what = say("Set up a second factor.")
            record(member, subject_of(member), what, [FieldChange(_FACTOR, _OFF, _ON)])
            return app, _new_codes(member)
    raise refusal("code", objection)


def verify(member: User, code: str) -> TOTPDevice:
    """Check the app's code or a recovery code, and return the app's device.

    The session is tied to that device either way, and ends when it is removed.
    """
    code = _normalised(code)
    with transaction.atomic():
        _lock_member(member)
        app = TOTPDevice.objects.filter(user=member, confirmed=True).first()
        recovering = len(code) > _APP_CODE_LENGTH
        device = StaticDevice.objects.filter(user=member).first() if recovering else app
        if not (objection := _check_code(device, code)):
            if recovering:
                app.throttle_reset()
                left = recovery_codes_left(member)
                what = say("Used a recovery code.")
                record(member, subject_of(member), what, [FieldChange(_CODES_LEFT, left + 1, left)])
            return app
    raise refusal("code", objection)


def _new_codes(member: User) -> list[str]:
    StaticDevice.objects.filter(user=member).delete()
    device = StaticDevice.objects.create(user=member, name="recovery codes")
    codes = [StaticToken.random_token() for _ in range(_RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return codes


@transaction.atomic
def renew_codes(member: User) -> list[str]:
    _lock_member(member)
    change = FieldChange(_CODES_LEFT, recovery_codes_left(member), _RECOVERY_CODES)
    record(member, subject_of(member), say("Made new recovery codes."), [change])
    return _new_codes(member)


@transaction.atomic
def reset(member: User, user: User | None) -> bool:
    """Forget the app and the recovery codes, and return whether there was an app."""
    if user != member:
        require_permission(user, PERMISSION)
    _lock_member(member)
    if had_one := has_second_factor(member):
        what = say("Reset the second factor.")
        record(user, subject_of(member), what, [FieldChange(_FACTOR, _ON, _OFF)])
    TOTPDevice.objects.filter(user=member).delete()
    StaticDevice.objects.filter(user=member).delete()
    return had_one
