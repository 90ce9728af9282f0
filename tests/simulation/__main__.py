"""A long run on a throwaway database: SQLite in memory, or the server in TEST_DATABASE_URL."""

import argparse
import os
import sys
import time

import django
from django.test.utils import setup_databases, setup_test_environment, teardown_databases

_FINDINGS_SHOWN = 20


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--events", type=int, default=10_000, help="Run lives of so many events.")
    size.add_argument("--world", type=int, metavar="PEOPLE", help="Run the world instead.")
    size.add_argument("--town", type=int, metavar="PEOPLE", help="Run the town instead.")
    asked = parser.parse_args()

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.simulation.run import simulate
    from tests.simulation.town.run import simulate_town
    from tests.simulation.world.run import simulate_world

    setup_test_environment()
    databases = setup_databases(verbosity=0, interactive=False, serialized_aliases=())
    began = time.monotonic()
    try:
        run, size = simulate, asked.events
        if asked.world:
            run, size = simulate_world, asked.world
        elif asked.town:
            run, size = simulate_town, asked.town
        report = run(asked.seed, size, lambda line: print(line, flush=True))
    finally:
        teardown_databases(databases, verbosity=0)

    for heading, counts in report.counts.items():
        listed = ", ".join(f"{name or 'none'} {count:,}" for name, count in counts.most_common())
        print(f"{heading} ({counts.total():,}): {listed}")
    for check, finding in report.findings[:_FINDINGS_SHOWN]:
        print(f"FAULT {check}: {finding}")
    print(f"Seed {asked.seed}: {len(report.findings)} faults in {time.monotonic() - began:.0f} s.")
    return bool(report.findings)


if __name__ == "__main__":
    sys.exit(main())
