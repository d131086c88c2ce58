"""Work that needs the store, done in turn on one thread while the pages go on answering."""

import logging
import queue
import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from betaphi.errors import BetaphiError, describe
from betaphi.messages import CAVEAT, DONE, PASSING, log

_MOST_KEPT = 200


@dataclass
class Job:
    title: str
    commands: list[str]
    work: Callable[[], str]  # gives HTML
    topic: str = ""  # A later job on the same topic makes this one needless.
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    step: str = ""
    fraction: float | None = None
    warnings: list[str] = field(default_factory=list)
    standing: list[str] = field(default_factory=list)  # caveats that no data alters
    notes: list[str] = field(default_factory=list)
    result: str = ""
    error: str = ""
    started: bool = False
    done: threading.Event = field(default_factory=threading.Event)


class Jobs(logging.Handler):
    """It hears what `Workspace` says, and files it under the job that is running."""

    def __init__(self) -> None:
        super().__init__()
        self.known: dict[str, Job] = {}
        self.running: Job | None = None
        self._queue: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._latest: dict[str, Job] = {}
        self._thread = threading.Thread(target=self._work, name="betaphi jobs", daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> Job:
        for old in [each for each in list(self.known.values()) if each.done.is_set()][:-_MOST_KEPT]:
            self.known.pop(old.id, None)
        self.known[job.id] = self._latest[job.topic] = job
        self._queue.put(job)
        return job

    def emit(self, record: logging.LogRecord) -> None:
        if (job := self.running) and record.thread == self._thread.ident:
            if getattr(record, PASSING, False):
                job.step, job.fraction = record.getMessage(), getattr(record, DONE, None)
            elif record.levelno >= logging.INFO:
                standing = getattr(getattr(record, CAVEAT, None), "standing", False)
                said = (
                    job.standing
                    if standing
                    else job.notes
                    if record.levelno == logging.INFO
                    else job.warnings
                )
                said.extend({record.getMessage()} - {*said})

    def _work(self) -> None:
        while True:
            job = self.running = self._queue.get()
            job.started = True
            try:
                if job.topic and self._latest[job.topic] is not job:
                    job.error = "The choices have changed since this was asked for."
                else:
                    job.result = job.work()
            except BaseException as error:  # A panic in a Rust library is no Exception.
                job.error = told(error)
            finally:
                self.running = None
                job.done.set()


def told(error: BaseException) -> str:
    if isinstance(error, BetaphiError):
        return str(error)
    if isinstance(error, OSError):
        mend = "Check the disk's free space and the folder's permissions, then try again."
        return describe(str(error.filename or ""), error.strerror or str(error), mend)
    log.error("The workbench met a fault of betaphi's own.", exc_info=error)
    return f"betaphi itself has failed ({type(error).__name__}: {error}). The terminal has the details to report."
