"""`python -m tests.takeover [CONTRACTS]` prints what came over, and fails on any difference."""

import sys
from pathlib import Path
from pprint import pformat
from tempfile import TemporaryDirectory

from tests.takeover.run import take_over

with TemporaryDirectory(prefix="lifebook-") as folder:
    found = take_over(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 20_000)
sys.stdout.write(pformat(found._replace(differences=found.differences[:20])._asdict()) + "\n")
sys.stdout.write(f"Contracts: {found.tariffs.total()}. Differences: {len(found.differences)}.\n")
sys.exit(bool(found.differences))
