"""What stands between a member of staff and the back office: a lock, and a second factor."""

from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import User
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from policies.models import SecondFactorRule


def administrators() -> QuerySet[User]:
    """Return the superusers who can log in, and so can mend anyone's access."""
    active = User.objects.filter(is_superuser=True, is_staff=True, is_active=True)
    return active.exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX)


def with_login_status(staff: QuerySet[User]) -> QuerySet[User]:
    """Annotate staff with `locked`, `has_factor` and `needs_factor`.

    The lock is counted as django-axes counts it.
    """
    recent = AccessAttempt.objects.filter(
        username=OuterRef("username"), attempt_time__gte=timezone.now() - settings.AXES_COOLOFF_TIME
    )
    failures = recent.values("username").annotate(failures=Sum("failures_since_start"))
    slowed = Q(user=OuterRef("pk"), throttling_failure_count__gte=settings.AXES_FAILURE_LIMIT)
    return staff.annotate(
        locked=Q(Exists(failures.filter(failures__gte=settings.AXES_FAILURE_LIMIT)))
        | Exists(TOTPDevice.objects.filter(slowed))
        | Exists(StaticDevice.objects.filter(slowed)),
        has_factor=Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True)),
        needs_factor=Exists(SecondFactorRule.objects.filter(group__user=OuterRef("pk"))),
    )


def has_second_factor(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def needs_second_factor(user: User) -> bool:
    return SecondFactorRule.objects.filter(group__user=user).exists()


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())
