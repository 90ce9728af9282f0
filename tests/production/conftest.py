"""One PostgreSQL for all. Each installation gets a database and a Redis of its own."""

from contextlib import ExitStack
from itertools import count

import pytest

from tests.production.site import Site
from tests.servers import Lifebook, Redis, are_installed, servers

_serials = count(1)


@pytest.fixture(scope="session")
def postgres():
    if not are_installed():
        pytest.skip("PostgreSQL and Redis are not installed")
    with servers("fsync=off") as (_, server, _):
        yield server


@pytest.fixture(scope="session")
def template_key(postgres, tmp_path_factory):
    """Make the database that every site copies, and return the API key that it holds."""
    folder = tmp_path_factory.mktemp("template")
    lifebook = Lifebook(folder, DATABASE_URL=postgres.create("migrated"))
    lifebook.run("migrate")
    return lifebook.key()


def _site(postgres, key, folder):
    name = f"book_{next(_serials)}"
    postgres.execute(f"CREATE DATABASE {name} TEMPLATE migrated")
    with ExitStack() as stack:
        yield Site(stack, folder, postgres, name, stack.enter_context(Redis(folder)), key)


@pytest.fixture
def site(postgres, template_key, tmp_path):
    yield from _site(postgres, template_key, tmp_path)


@pytest.fixture(scope="module")
def shared_site(postgres, template_key, tmp_path_factory):
    yield from _site(postgres, template_key, tmp_path_factory.mktemp("site"))
