"""What the commands that run until they are stopped share."""

import time

from django.db import Error, connection

from config.logs import log_each_batch
from pricing.common.commands import LifebookCommand
from pricing.common.outages import outage_of

_WAIT_SECONDS, _PAUSE_SECONDS = 15, 0.5


class LongRunningCommand(LifebookCommand):
    def prepare_database(self) -> None:
        """Wait for a database that is restarting. A wrong address still stops the start."""
        log_each_batch()
        deadline = time.monotonic() + _WAIT_SECONDS
        while time.monotonic() < deadline:
            try:
                return super().prepare_database()
            except Error as error:
                if not outage_of(error):
                    raise
                connection.close()
                time.sleep(_PAUSE_SECONDS)
        return super().prepare_database()
