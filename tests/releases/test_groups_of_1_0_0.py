"""What an administrator did to the groups in 1.0.0 outlasts the upgrade."""

import sqlite3
from contextlib import closing
from pathlib import Path

from policies.setup import GROUPS
from tests.releases.archives import Embedded, load

REMOVE = """
    DELETE FROM auth_group_permissions
    WHERE permission_id = (SELECT id FROM auth_permission WHERE codename = 'void_event');
    UPDATE auth_group SET name = 'inspector' WHERE name = 'auditor';
"""
HELD = """
    SELECT g.name, p.codename FROM auth_group g
    JOIN auth_group_permissions ON group_id = g.id JOIN auth_permission p ON p.id = permission_id
"""


def test_groups_get_what_is_new_and_not_what_was_taken_from_them(tmp_path):
    lifebook = Embedded(tmp_path)
    lifebook.restore(load(Path(__file__).parent / "1.0.0" / lifebook.archive))
    (file,) = tmp_path.rglob("lifebook.sqlite3")
    with closing(sqlite3.connect(file)) as database:
        database.executescript(REMOVE)

    lifebook.run("migrate")

    with closing(sqlite3.connect(file)) as database:
        held = set(database.execute(HELD))
    assert {group for group, _ in held} == {"clerk", "supervisor", "actuary", "inspector"}
    for group in ("clerk", "supervisor", "actuary"):
        assert {name for g, name in held if g == group} == set(GROUPS[group]) - {"void_event"}
