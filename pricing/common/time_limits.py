"""A bound on the processor time of one computation, which checks it as it goes."""

import time

#: For one contract, which takes milliseconds.
SECONDS = 10.0


class TookTooLong(Exception):
    pass


class Deadline:
    """A limit on this thread's processor time, which a busy or frozen machine does not use up."""

    def __init__(self) -> None:
        self._spent_by = time.thread_time() + SECONDS
        self._not_before = time.monotonic() + SECONDS

    def check(self) -> None:
        """Raise `TookTooLong` once the time is spent. The wall clock is the cheaper to read."""
        if time.monotonic() > self._not_before and time.thread_time() > self._spent_by:
            raise TookTooLong
