"""One side of a race, as a process. Its argument is JSON: the act, whether guarded, and events.

Unguarded, it takes no row locks and does not sort what it inserts, to show what they prevent. With
the guard "counters at once", it takes all its locks, but does not leave the counters until last.
"""

import json
import os
import re
import sys

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
django.setup()

from django.contrib.auth.models import User  # noqa: E402
from django.db import connection, transaction  # noqa: E402

from policies.models import Counter, Person, StoredPayout  # noqa: E402
from policies.models.db import sql  # noqa: E402
from policies.services.access import Sender  # noqa: E402
from policies.services.inbox.intake import submit  # noqa: E402
from policies.services.staff import approvals, merges  # noqa: E402
from policies.services.staff.erasure import erase_person  # noqa: E402
from policies.services.staff.logins import changing_staff  # noqa: E402
from policies.services.staff.people import edit_person  # noqa: E402
from policies.services.worker import value_history  # noqa: E402
from policies.services.worker.loop import decide_now, work  # noqa: E402
from pricing.refusals import Refusal  # noqa: E402


def post(events):
    results = submit(events, Sender("race"))
    for refusal in (each for each in results if isinstance(each, Refusal)):
        sys.exit(str(refusal))
    print(json.dumps([receipt.id for receipt in results if receipt.created]))


def settle(events):
    post(events)
    work()


def approve(_):
    payout = StoredPayout.objects.get(kind="surrender")
    approvals.approve(
        [approvals.ApprovalRequest(payout.id, payout.version, 0, ["without_account"])],
        User.objects.create_superuser("boss"),
    )


def edit(_):
    user = User.objects.create_superuser("clerk")
    edit_person(Person.objects.get().pk, {"bank_details": "Another bank"}, user)


def person(reference):
    return Person.objects.get(reference=reference).pk


def merge(references):
    merges.merge(*map(person, references), User.objects.create_superuser("merger"))


def unmerge(reference):
    merges.undo_merge(person(reference), User.objects.create_superuser("unmerger"))


def erase(reference):
    erase_person(person(reference), None)


def decide_in_turn(numbers):
    """Decide contracts one after another in one transaction, as staff's services do."""
    with transaction.atomic():
        for number in numbers:
            decide_now([number])
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock_shared(1)")


def appoint(names):
    for name in names:
        User.objects.create_superuser(name, password="pass")


def demote(name):
    with changing_staff(None):
        User.objects.filter(username=name).update(is_superuser=False)


def without_row_locks(execute, statement, *rest):
    return execute(re.sub(r"FOR (NO KEY )?UPDATE( SKIP LOCKED)?", "", statement), *rest)


act, guarded, given = json.loads(sys.argv[1])
if guarded == "counters at once":
    sql.before_commit = lambda _, step: step()
elif not guarded:
    connection.execute_wrappers.append(without_row_locks)
    if act == "demote":
        Counter.add = lambda *_: None
    # The pages' own key would stop the second worker.
    value_history.write_pages = lambda _: None
    sql.sorted = lambda rows, **_: list(rows)
acts = (edit, post, settle, approve, merge, unmerge, erase, decide_in_turn, appoint, demote)
({each.__name__: each for each in acts} | {"work": lambda _: work()})[act](given)
