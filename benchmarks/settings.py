"""The real settings, with the baselines' routes and task beside the real ones."""

from config.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks.baselines"
CELERY_IMPORTS = ["benchmarks.baselines"]
