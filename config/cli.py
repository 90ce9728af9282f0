"""The `lifebook` entry point."""

import gc
import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import InterfaceError, OperationalError


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    # The arrays are small. A pool of numpy threads in each process would only compete for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A batch makes many short-lived objects and few cycles. Looking for those cycles as often
    # as Python does by default costs a worker about a seventh of its time.
    gc.set_threshold(100_000, 10, 10)
    try:
        # Django would defer this error, and then report the command as unknown.
        __import__(os.environ["DJANGO_SETTINGS_MODULE"])
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(f"Lifebook cannot start: {error}")
    except (OperationalError, InterfaceError) as error:
        sys.exit(f"The database cannot be used: {str(error).strip()}")
    except KeyboardInterrupt:
        sys.exit("Interrupted.")
