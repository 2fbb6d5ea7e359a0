"""Ending the runs of processes that died without a word.

A process holds a file lock, which the system frees when it dies. That is proof, but only on its own host. For other
hosts it also stamps its run every minute.
"""

import socket
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gaitphase.runs.tracking.store import Store, now_ms

HOST, LOCK, BEAT = "gaitphase.host", "gaitphase.lock", "gaitphase.heartbeat_ms"
BEAT_MS = 60_000
SILENCE_MS = 24 * 3_600_000
"""Far longer than an outage, or than clocks differ."""


class Life:
    """This process's signs of life for one run."""

    def __init__(self) -> None:
        self._name, self._beat_ms = uuid.uuid4().hex, now_ms()
        self._lock = FileLock(_path(self._name), thread_local=False)
        self._lock.acquire()
        self.tags = {HOST: socket.gethostname(), LOCK: self._name, BEAT: self._beat_ms}

    def beat(self, store: Store, run_id: str) -> None:
        if (silence_ms := now_ms() - self._beat_ms) >= BEAT_MS:
            store.log(run_id, tags={BEAT: now_ms()})
            if silence_ms > SILENCE_MS / 2:  # a machine that slept may have been given up
                store.client.update_run(run_id, "RUNNING")
            self._beat_ms = now_ms()

    def close(self, ended: bool) -> None:
        """A run that could not be ended leaves its free lock, for a later one to find."""
        self._lock.release()
        with suppress(OSError):
            _path(self._name).unlink(missing_ok=True) if ended else _path(self._name).touch()


def end_abandoned(store: Store) -> None:
    """This is a favour to other runs, so a refusal, as for another user's, does not stop ours."""
    with suppress(Exception):
        for run in store.running(f"tags.`{LOCK}` != ''"):
            run_id, tags = run.info.run_id, run.data.tags
            with suppress(Exception):
                if _is_dead(tags) and store.client.get_run(run_id).info.status == "RUNNING":
                    store.end(run_id, "KILLED")
                    _path(tags[LOCK]).unlink(missing_ok=True)


def _is_dead(tags: Mapping[str, str]) -> bool:
    if tags[HOST] != socket.gethostname() or not _path(tags[LOCK]).is_file():
        return now_ms() - int(tags[BEAT]) > SILENCE_MS
    try:
        with FileLock(_path(tags[LOCK]), timeout=0):
            return True
    except Timeout:
        return False


def _path(name: str) -> Path:
    return Path(tempfile.gettempdir(), f"gaitphase-{uuid.UUID(name).hex}.lock")
