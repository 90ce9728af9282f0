"""A database that goes away in the middle of a transaction."""

from django.db import OperationalError, connection

_CONTROL = ("BEGIN", "SAVEPOINT", "RELEASE", "ROLLBACK")


class Outage(OperationalError):
    pass


class Outages:
    def __init__(self, rng, chance=0.15):
        self.rng, self.chance, self.count = rng, chance, 0

    def survive(self, action, *arguments):
        """Try until it goes through. Some tries fail at a random statement."""
        while True:
            doomed = self.rng.random() < self.chance
            try:
                with connection.execute_wrapper(_failing_at(doomed * self.rng.randint(1, 30))):
                    return action(*arguments)
            except Outage:
                self.count += 1


def _failing_at(statement_number):
    seen = 0

    def execute_or_fail(execute, statement, *rest):
        nonlocal seen
        if not statement.startswith(_CONTROL):
            seen += 1
            if seen == statement_number:
                raise Outage
        return execute(statement, *rest)

    return execute_or_fail
