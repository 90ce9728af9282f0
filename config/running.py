"""Starting and stopping the parts of the service."""

import signal
from threading import Event, Thread

from celery.worker import WorkController
from celery.worker import state as worker_state

from config.celery import app

_GRACE_SECONDS = 10


def stop_on_signals() -> Event:
    stopping = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    return stopping


def start_worker_thread() -> Thread:
    """Start a real Celery worker inside this process."""
    worker = WorkController(
        app=app,
        pool_cls="solo",
        use_eventloop=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    thread = Thread(target=worker.start, name="worker", daemon=True)
    thread.start()
    return thread


def stop_worker_thread(thread: Thread) -> None:
    """Let the batch in hand commit. If it cannot in time, its events are simply still waiting."""
    worker_state.should_stop = 0  # type: ignore[assignment]
    thread.join(_GRACE_SECONDS)
