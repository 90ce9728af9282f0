"""schemathesis makes requests from the OpenAPI schema, and holds the answers to it."""

import os
import subprocess
import sys
from pathlib import Path

from tests.faults.traffic import story

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
EXAMPLES = os.environ.get("TEST_SCHEMA_EXAMPLES", "10")
PHASES = os.environ.get("TEST_SCHEMA_PHASES", "fuzzing")
# Made-up names would only ever reach the 404.
KNOWN = """
[parameters]
"path.number" = "A"
"path.event_id" = "A-surrender"
"path.name" = "cancer"
"""


def test_no_request_gets_a_500_or_an_answer_that_breaks_the_schema(site, tmp_path):
    site.start("worker"), site.start_web()
    events = story("A", 40, surrenders=True).events + story("B", 2).events
    site.post(events)
    site.await_status(events[-1])
    (tmp_path / "schemathesis.toml").write_text(KNOWN)
    options = {
        "header": f"Authorization: Bearer {site.key}",
        "checks": ",".join(CHECKS),
        "phases": PHASES,
        "max-examples": EXAMPLES,
        "seed": 1,
        "generation-database": "none",
        "suppress-health-check": "all",
    }
    command = [Path(sys.executable).with_name("schemathesis"), "run"]
    command += [f"{site.lifebook.address}/api/v1/schema/"]
    command += [f"--{name}={value}" for name, value in options.items()]

    done = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True)

    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert site.metrics()["events failed"] == 0
