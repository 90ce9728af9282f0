from datetime import date

import pytest
from django.contrib.auth.models import Group, User
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from pricing.queries import published_basis, table_named
from tests.book import Api, Contract

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _forget_rolled_back_tables():
    yield
    published_basis.cache_clear()
    table_named.cache_clear()


@pytest.fixture
def api(db):
    return Api("operations")


@pytest.fixture
def contract(api):
    """Contract S: from 2015-01-31 for ten years, at 8,166.32 a month."""
    return Contract.issue(api)


@pytest.fixture
def set_today(settings):
    def move(day):
        settings.LIFEBOOK_TODAY = date.fromisoformat(day)

    return move


@pytest.fixture
def staff(db):
    def member_of(group, name=None):
        user = User.objects.create_user(name or group, password="pass", is_staff=True)
        user.groups.add(Group.objects.get(name=group))
        return user

    return member_of


@pytest.fixture
def clerk(staff):
    return staff("clerk")


@pytest.fixture
def supervisor(staff):
    return staff("supervisor")
