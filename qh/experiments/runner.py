"""The runner of `compare` and `sweep`: tasks on any `concurrent.futures` executor, journalled as they finish."""

from __future__ import annotations

import logging
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from qh.core.clock import Clock, Progress
from qh.core.errors import InputError, import_extra
from qh.core.text import clip, plural, quote, safe
from qh.experiments import worker
from qh.experiments.journal import Journal, digest
from qh.experiments.worker import MESSAGE_LENGTH, Record
from qh.formats.files import PathLike
from qh.levels.options import Settings, check_count

GRACE_SECONDS = 20.0
"""A task counts as hung after twice its time limit and this much more."""
CLUSTER_SECONDS = 20.0
"""How long to wait for a scheduler, or for a cluster that has no worker."""
ENDLESS_SECONDS = 1e9
"""A time limit of this or more is none."""
POLL_SECONDS = 0.5
STOP_POLL_SECONDS = 0.1
QUEUED_TASKS = 256
"""So many tasks are kept in an executor whose size is not known."""


@dataclass(frozen=True)
class Runner:
    """Where experiments run, and where finished work is kept.

    Each task gets a process of its own: `jobs` at a time on this machine, or on the workers of the Dask scheduler at
    `scheduler`, or under any other `executor`. With `journal`, each finished task is saved to that file at once, and
    a later run with the same input takes it from there.
    """

    jobs: int = 1
    scheduler: str | None = None
    executor: Executor | None = None
    journal: PathLike | None = None

    def __post_init__(self) -> None:
        check_count("jobs", self.jobs)

    def each(
        self, task: Callable[..., Record], inputs: Sequence[tuple[Any, ...]], settings: Settings, clock: Clock
    ) -> tuple[list[Record], Sequence[str]]:
        """For a verb's own use: the record of `task(*input, options, seconds)` for each input, and notices."""
        seconds = min(max(clock.remaining, POLL_SECONDS), ENDLESS_SECONDS)
        keys = [digest(task.__qualname__, own, settings.identity()) for own in inputs]
        tasks = {key: partial(task, *own, settings.keywords(), seconds) for key, own in zip(keys, inputs, strict=True)}
        batch, clock.alarm.cancel = Batch(self, len(tasks), settings.progress, settings.insists), _interrupt
        try:
            records = batch.run(tasks, seconds)
        finally:
            clock.alarm.cancel = None
        return [records[key] for key in keys], batch.notices


def _interrupt() -> None:
    raise KeyboardInterrupt


class Batch:
    """One experiment's use of a runner."""

    def __init__(
        self, runner: Runner, total: int, progress: Callable[[Progress], object] | None, insists: bool = False
    ) -> None:
        self.runner, self.total, self.progress = runner, total, progress
        self.journal = Journal(runner.journal)
        if insists:
            self.journal.forget_unproved()
        self.saved = set(self.journal.records)
        self.asked: set[str] = set()
        self.interrupted = False
        self._began = time.monotonic()

    def run(self, tasks: Mapping[str, Callable[[], Record]], time_limit: float) -> dict[str, Record]:
        """Each task's record. After Ctrl-C, those that did not finish have the status `stopped`."""
        self.asked.update(tasks)
        records = self.journal.records
        todo = {key: task for key, task in tasks.items() if key not in records}
        lost: dict[str, Record] = {}
        if todo and not self.interrupted:
            try:
                hung_after = 2 * time_limit + GRACE_SECONDS if 0 < time_limit < ENDLESS_SECONDS else None
                self._execute(todo, hung_after, lost)
            except KeyboardInterrupt:
                self.interrupted = True
        stopped = {"status": "stopped", "message": "not run: interrupted"}
        return {key: records.get(key) or lost.get(key) or stopped for key in tasks}

    def _execute(
        self, tasks: Mapping[str, Callable[[], Record]], seconds: float | None, lost: dict[str, Record]
    ) -> None:
        import cloudpickle

        name, waiting = uuid.uuid4().hex, list(tasks)[::-1]
        running: dict[Future[Record], str] = {}
        with _executor(self.runner) as (executor, slots):
            try:
                staffed = time.monotonic()
                while waiting or running:
                    self._report()
                    if room := slots():
                        staffed = time.monotonic()
                    elif time.monotonic() - staffed > CLUSTER_SECONDS:
                        gone = {"status": "crashed", "message": "the cluster has no worker left"}
                        lost.update(dict.fromkeys([*waiting, *running.values()], gone))
                        return
                    while waiting and len(running) < max(room, 1):
                        key = waiting.pop()
                        running[executor.submit(worker.supervise, cloudpickle.dumps(tasks[key]), seconds, name)] = key
                    for future in wait(running, timeout=POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                        key = running.pop(future)
                        try:
                            record = future.result()
                        except Exception as error:  # the executor lost the task, so a resumed run tries it again
                            lost[key] = {
                                "status": "crashed",
                                "message": f"{type(error).__name__}: {clip(error, MESSAGE_LENGTH)}",
                            }
                        else:
                            self.journal.add(key, record)
                self._report()
            finally:
                running = {future: key for future, key in running.items() if not future.cancel()}
                while running and self.runner.executor is None and self.runner.scheduler is None:
                    worker.stop(name)
                    running = {future: running[future] for future in wait(running, timeout=STOP_POLL_SECONDS).not_done}
                worker.stop(name)

    def _report(self) -> None:
        if self.progress is not None:
            done = len(self.asked & self.journal.records.keys())
            step = f"{done} of {plural(self.total, 'run')} done"
            self.progress(Progress(step, "", None, None, done, time.monotonic() - self._began))

    @property
    def notices(self) -> tuple[str, ...]:
        place, notices = safe(self.runner.journal), []
        if used := len(self.saved & self.asked):
            notices.append(f"Took {plural(used, 'finished run')} from {place}. Delete that file to run them again.")
        if (stale := len(self.saved - self.asked)) and not self.interrupted:
            notices.append(
                f"The input has changed: {plural(stale, 'run')} in {place} did not match it and went unused."
            )
        if self.interrupted:
            advice = "" if self.runner.journal is None else " Run the same again to resume."
            notices.append(f"Interrupted by Ctrl-C.{advice}")
        return tuple(notices)


@contextmanager
def _executor(runner: Runner) -> Iterator[tuple[Executor, Callable[[], int]]]:
    """The executor, and a function that says how many tasks to keep in it."""
    if runner.executor is not None:
        yield runner.executor, lambda: QUEUED_TASKS
    elif runner.scheduler is None:
        with ThreadPoolExecutor(runner.jobs) as executor:
            yield executor, lambda: runner.jobs
    else:
        distributed = import_extra("distributed", "dask", "Running on a cluster")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(runner.scheduler, timeout=CLUSTER_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {quote(runner.scheduler)} ({clip(error, MESSAGE_LENGTH)}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None

        def threads() -> int:
            return sum(client.nthreads().values()) if client.status == "running" else 0

        with client:
            yield client.get_executor(pure=False), threads
