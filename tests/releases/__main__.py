"""Writes the installed release's databases, answers and sentences: python -m tests.releases"""

import json
import subprocess
from importlib.metadata import version
from pathlib import Path

from tests import messages
from tests.releases.archives import Embedded, OnPostgres, answers, save
from tests.servers import ROOT, servers

_FILL = "from tests.releases.book import fill; fill()"

target = Path(__file__).parent / version("lifebook")
target.mkdir()
save(target / messages.RELEASED, json.dumps(sorted(messages.sentences())))
with servers("fsync=off") as (folder, postgres, _):
    for lifebook in (Embedded(folder), OnPostgres(folder, postgres)):
        lifebook.run("migrate")
        fill = [*lifebook.program, "shell", "--no-imports", "-c", _FILL]
        subprocess.run(fill, env=lifebook.env, cwd=ROOT, check=True)
        save(target / lifebook.archive, lifebook.dump())
        save(target / lifebook.archive.replace("sql.xz", "json.xz"), json.dumps(answers(lifebook)))
