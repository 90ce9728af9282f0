import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from tests.releases.archives import Embedded, OnPostgres, answers, save
from tests.servers import ROOT, servers

target = Path(__file__).parent / version("lifebook")
target.mkdir()
with servers("fsync=off") as (folder, postgres, _):
    for lifebook in (Embedded(folder), OnPostgres(folder, postgres)):
        lifebook.run("migrate")
        env = lifebook.env | {"DJANGO_SETTINGS_MODULE": "config.settings"}
        subprocess.run([sys.executable, "-m", "tests.releases.book"], env=env, cwd=ROOT, check=True)
        save(target / lifebook.archive, lifebook.dump())
        save(target / lifebook.archive.replace("sql.xz", "json.xz"), json.dumps(answers(lifebook)))
