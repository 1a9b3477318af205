"""See one task through to its end, whatever becomes of the solver process or the database."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

import sqlalchemy as sa

from hullmark import logs
from hullmark.errors import Refusal
from hullmark.jobs import compute
from hullmark.jobs.allowances import Allowances
from hullmark.jobs.child import WATCH_SECONDS, Child, ChildDied, ChildFailed
from hullmark.jobs.claims import Claim
from hullmark.jobs.queue import QUICK, Queue
from hullmark.limits import Limits
from hullmark.store import datasets, jobs, quota, results, tasks
from hullmark.store.database import Database, StorageFull, StorageUnavailable
from hullmark.store.jobs import Job
from hullmark.store.tasks import WHOLE, Task

T = TypeVar("T")
log = logging.getLogger(__name__)

MAX_CRASHES = 3
# A job runs only in the solver, so a lost worker or a restart is seldom its doing. It can be,
# where a whole container is killed for its memory, so those tries have a bound too.
MAX_TRIES = 10
_MAX_STARTS = 5
_RETRY_SECONDS = 1.0
# A longer gap between two looks at the solver means that this process stood still.
_LONGEST_COUNTED_GAP = 5 * WATCH_SECONDS
# How often a task in the quick lane, once past its share, looks whether another workspace waits.
_GLANCE_SECONDS = 0.04
# Compiled code cannot be interrupted, so after this long on the clock the solver is killed.
_QUICK_DEADLINE = 10.0


class _Unwanted(Exception):
    """The job was cancelled or deleted, or another worker has done the task."""


class _Overran(Exception):
    """The task has had its time in the quick lane."""


class _Failure(Exception):
    def __init__(self, code: str, message: str, errors: list[Any] | None = None) -> None:
        self.error = {"code": code, "message": message, "errors": errors or []}


_NO_ROOM = _Failure(
    "storage_full",
    "The database's disk has no room for the result, so none of it was kept. "
    "Have the operator free some space, then submit the job again.",
)


@dataclass
class _Stopwatch:
    seconds: float = 0.0
    _last: float = field(default_factory=time.monotonic)

    def lap(self) -> float:
        gap, self._last = time.monotonic() - self._last, time.monotonic()
        self.seconds += min(gap, _LONGEST_COUNTED_GAP)
        return self.seconds


@dataclass
class Runner:
    database: Database
    queue: Queue
    solver: Child
    lane: str
    limits: Limits
    trying: Task | None = None
    """The task that has a try counted against it just now."""
    allowances: Allowances = field(default_factory=Allowances)

    def run(self, task: Task, claim: Claim | None = None) -> None:
        """Returns only when the task needs no more work, for that takes it off the queue.

        With a `claim`, the task is still on the queue, and is left alone if another has taken it.
        """
        with logs.context(job_id=task.job_id, part=None if task.part == WHOLE else task.part):
            try:
                self._try_until_done(task, claim)
            except _Unwanted:
                log.info("Task stopped: the job has ended, or another worker did it first")
            except Exception as error:
                if claim and not claim.was_taken:  # The job is not this worker's to fail.
                    raise
                patiently(self._fail, task, _error_of(error))
            finally:
                self.trying = None
                if claim and claim.was_taken:
                    patiently(self._write, claim.close)

    def _try_until_done(self, task: Task, claim: Claim | None) -> None:
        crashes = 0
        while begun := patiently(self._begin, task, claim):
            job, tries = begun
            self.trying = task
            logs.note(request_id=job.request_id, workspace=job.workspace, method=job.method)
            if tries > MAX_TRIES:
                raise _crashed(f"was cut short {MAX_TRIES} times as its worker was lost")
            log.info("Task started, try %d", tries)
            try:
                return self._try(job, task)
            except _Overran:
                return self._move(task)
            except ChildDied as death:
                log.warning("The solver process died: %s", death)
                if (crashes := crashes + 1) == MAX_CRASHES:
                    how = f"was tried {crashes} times and its process died each time, with {death}"
                    raise _crashed(how) from None
        return None

    def _begin(self, task: Task, claim: Claim | None) -> tuple[Job, int] | None:
        # A death during start-up is not the job's doing, so it counts only if it goes on.
        for _ in range(_MAX_STARTS):
            if self.solver.wait_ready():
                break
        with self.database.write() as connection:
            is_ours = claim is None or claim.take(connection)
            return tasks.begin(connection, task, self.lane) if is_ours else None

    def _try(self, job: Job, task: Task) -> None:
        dataset, parts = patiently(self._inputs, job, task)
        clock = _Stopwatch()

        def watch(progress: float) -> None:
            self._report(task, progress, clock.lap())

        if task.part == WHOLE:
            given = job.analysis, dataset, parts, self.limits
            if self.lane == QUICK:
                result = self._compute_quickly(job, task, given)
            else:
                result, _ = self.solver.call(compute.whole, *given, None, watch=watch)
            if result is None:
                raise _Overran
            stored = self._store(task, lambda connection: self._succeed(connection, job, result))
        else:
            given_part = job.analysis, dataset, task.part, self.limits
            output = self.solver.call(compute.part, *given_part, watch=watch)
            seconds = clock.lap()
            stored = self._store(task, lambda c: self._finish_part(c, job, task, output, seconds))
        if not stored:
            raise _Unwanted
        log.info("Job succeeded" if task.part == WHOLE else "Part finished")

    def _compute_quickly(
        self, job: Job, task: Task, given: tuple[Any, ...]
    ) -> results.PackedResult | None:
        """None if it overran. Past its workspace's allowance, it goes on only while none waits."""
        budget, clock, reported = self.allowances.budget(job.workspace), _Stopwatch(), 0.0

        def watch(progress: float) -> None:
            nonlocal reported
            if clock.lap() > budget.share and self._others_wait(job):
                self.solver.ask_to_make_way()
            if clock.seconds > reported + WATCH_SECONDS:
                # It ends soon anyway, and to kill it would have others wait for a new solver.
                with suppress(_Unwanted):
                    self._report(task, progress, reported := clock.seconds)
            if clock.seconds > _QUICK_DEADLINE:
                raise _Overran

        result, used = None, None
        try:
            result, used = self.solver.call(
                compute.whole, *given, budget, watch=watch, every=_GLANCE_SECONDS
            )
        finally:
            self.allowances.charge(job.workspace, clock.lap() if used is None else used)
        return result

    def _others_wait(self, job: Job) -> bool:
        with suppress(StorageUnavailable), self.database.read() as connection:
            return jobs.others_wait(connection, job.workspace, self.lane)
        return False

    def _move(self, task: Task) -> None:
        if not patiently(self._write, lambda c: self.queue.move_to_long_lane(c, task)):
            raise _Unwanted
        log.info("Task moved to the long lane")

    def _succeed(self, connection: sa.Connection, job: Job, result: results.PackedResult) -> bool:
        first = jobs.end(connection, job.id, "succeeded", progress=1.0, result=result.head)
        if first:
            results.add(connection, job.id, result)
            quota.enforce(connection, job.workspace, self.limits.max_workspace_bytes)
        return first

    def _inputs(self, job: Job, task: Task) -> tuple[datasets.PackedDataset | None, list[bytes]]:
        with self.database.read() as connection:
            has_parts = task.part == WHOLE and self.lane != QUICK
            parts = tasks.outputs(connection, job.id) if has_parts else []
            if job.dataset_id is None:
                return None, parts
            dataset = datasets.load(connection, job.workspace, job.dataset_id)
        if dataset is None or None in parts:
            raise _Unwanted
        return dataset, parts

    def _report(self, task: Task, progress: float, seconds: float) -> None:
        try:
            with self.database.write() as connection:
                spent = tasks.report(connection, task, progress, seconds)
        except StorageUnavailable:
            spent = seconds
        if spent is None:
            raise _Unwanted
        self._check_time(spent)

    def _finish_part(
        self, connection: sa.Connection, job: Job, task: Task, output: bytes, seconds: float
    ) -> bool:
        finished = tasks.finish_part(connection, task, output, seconds)
        if finished is None:
            return False
        spent, was_last = finished
        self._check_time(spent)
        if was_last:
            self.queue.enqueue(connection, job, [Task(job.id, WHOLE)])
        return True

    def _check_time(self, spent: float) -> None:
        if spent > (most := self.limits.max_job_seconds):
            raise _Failure(
                "time_limit",
                f"The job was stopped at the limit of {most:g} seconds of computing. "
                "Make it smaller, or have the operator raise HULLMARK_MAX_JOB_SECONDS.",
            )

    def _fail(self, task: Task, error: dict[str, Any]) -> None:
        if self._write(lambda connection: jobs.end(connection, task.job_id, "failed", error=error)):
            log.warning("Job failed: %s", error["code"])

    def _store(self, task: Task, change: Callable[[sa.Connection], bool]) -> bool:
        """With no room for it, fail the job. With no room even for that, wait and try again."""

        def attempt() -> bool:
            try:
                return self._write(change)
            except StorageFull:
                self._fail(task, _NO_ROOM.error)
                return False

        return patiently(attempt)

    def _write(self, change: Callable[[sa.Connection], T]) -> T:
        with self.database.write() as connection:
            return change(connection)


def patiently(action: Callable[..., T], *arguments: Any) -> T:
    """Repeat an action until the database is there for it."""
    while True:
        try:
            return action(*arguments)
        except StorageUnavailable as trouble:
            log.warning("Waiting for the database: %s", trouble)
            time.sleep(_RETRY_SECONDS)


def _crashed(how: str) -> _Failure:
    advice = "It may need more memory than the workers have: make it smaller."
    return _Failure("crashed", f"The job {how}. {advice}")


def _error_of(error: Exception) -> dict[str, Any]:
    if isinstance(error, _Failure):
        return error.error
    if isinstance(error, Refusal):
        return _Failure(error.code, str(error), [asdict(fault) for fault in error.faults]).error
    if isinstance(error, ChildFailed) and str(error).endswith("MemoryError"):
        message = (
            "The job needs more memory than a solver may have. Make it smaller, or have the "
            "operator give the workers more and see to HULLMARK_MAX_SOLVER_BYTES."
        )
        return _Failure("out_of_memory", message).error
    if not isinstance(error, ChildFailed):
        log.error("The task failed", exc_info=error)
    message = "Hullmark met a fault of its own. The operator's log has it under this job's id."
    return _Failure("internal_error", message).error
