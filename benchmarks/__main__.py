import argparse
import os
import platform

from benchmarks import (
    embedded,
    flows,
    formulas,
    office,
    payments,
    reading,
    register,
    replays,
    scheduler,
    valuation,
)
from benchmarks.rig import rig

BENCHMARKS = (
    formulas,
    flows,
    replays,
    payments,
    reading,
    scheduler,
    valuation,
    office,
    register,
    embedded,
)
BY_NAME = {module.__name__.split(".")[-1]: module for module in BENCHMARKS}

parser = argparse.ArgumentParser(prog="make bench ARGS=")
parser.add_argument("names", nargs="*", help=f"Of {', '.join(BY_NAME)}. By default, all.")
parser.add_argument("--scale", type=float, default=1, help="0.1 makes every book a tenth as large.")
options = parser.parse_args()

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
with rig(options.scale) as servers:
    for name in options.names or BY_NAME:
        print(f"\n{name}: {BY_NAME[name].__doc__.splitlines()[0]}", flush=True)
        for line in BY_NAME[name].measure(servers):
            print(f"  {line}", flush=True)
