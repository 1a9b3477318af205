"""The door to the methods: check a request, size it up, run it."""

import io
import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import TypeAdapter

from hullmark import __version__
from hullmark.analyses.dataset import NO_DATASET, Dataset
from hullmark.analyses.method import Method, options_union
from hullmark.analyses.options import Options
from hullmark.analyses.registry import SINGLE_METHODS
from hullmark.analyses.results import Provenance, Result
from hullmark.analyses.run import Run
from hullmark.analyses.tables import Piece
from hullmark.analyses.trust import compare
from hullmark.arrays import Ints
from hullmark.errors import Fault, Refusal
from hullmark.limits import Limits
from hullmark.solver.session import Solver

METHODS: dict[str, Method[Any]] = {m.name: m for m in (*SINGLE_METHODS, compare.METHOD)}

if TYPE_CHECKING:
    Analysis = Options
else:
    Analysis = options_union(list(METHODS.values()))

Progress = Callable[[float], None]

BULK_FROM_UNITS = 300
BULK_FROM_PROGRAMS = 5000
# For what is not a program: balancing weights, enumeration, building the tables.
_SECONDS_PER_CELL = 2e-5

_adapter: TypeAdapter[Options] = TypeAdapter(Analysis)


@dataclass
class _BoundedRun(Run):
    """Stops a job as soon as its tables are too long, before they become Python objects."""

    limits: Limits = field(default_factory=Limits)
    row_count: int = 0

    def add(self, table: str, rows: Ints | None = None, /, **columns: Any) -> None:
        self.row_count += len(Piece(rows, columns))
        remedy = "Ask for fewer tables or units"
        self.limits.enforce(
            "max_result_rows", self.row_count, "or more result rows", "/analysis", remedy
        )
        super().add(table, rows, **columns)


def parse(analysis: object) -> Options:
    """Options from their JSON form. Raises pydantic's `ValidationError`."""
    return _adapter.validate_python(analysis)


def prepare(options: Options, dataset: Dataset | None, limits: Limits) -> Options:
    """The options with every default filled, seeds included, or a `Refusal`."""
    method = METHODS[options.method]
    if method.needs_dataset and dataset is None:
        message = f"'{method.name}' needs data. Give 'dataset' or 'dataset_id'."
        raise Refusal([Fault("/dataset", message)])
    prepared: Options = method.prepare(options, dataset or NO_DATASET, limits)
    return prepared


def estimated_seconds(options: Options, dataset: Dataset | None) -> float:
    """The order of magnitude of a prepared job's time on one core."""
    data = dataset or NO_DATASET
    programs = METHODS[options.method].programs(options, data)
    each = 1e-5 if _wants_bulk(options, data) else 3e-4
    width = max(1.0, len(data.variables) / 6)
    solving = programs * each * (1 + len(data) / 2000) ** 0.5 * width**2
    return float(solving + data.values.size * _SECONDS_PER_CELL)


def part_count(options: Options, dataset: Dataset | None) -> int:
    """How many parts workers can share; 0 where the job is best run whole."""
    split = METHODS[options.method].split
    count = split.count(options, dataset or NO_DATASET) if split else 0
    return count if count > 1 else 0


def run_part(options: Options, dataset: Dataset, index: int) -> bytes:
    """One of `part_count` parts, packed for `execute`. The same call gives the same numbers."""
    started = time.perf_counter()
    split = METHODS[options.method].split
    assert split is not None
    run = _start(options, dataset, None, Limits())
    values = split.run(options, dataset, run, index)
    tally = [run.solver.counts, run.solver.max_gap, time.perf_counter() - started]
    packed = io.BytesIO()
    np.savez(packed, values=values, tally=json.dumps(tally))
    return packed.getvalue()


def execute(
    options: Options,
    dataset: Dataset | None,
    progress: Progress | None = None,
    parts: Sequence[bytes] = (),
    limits: Limits | None = None,
) -> Result:
    """Run prepared options. Give all the `parts` in order, or none to compute them here."""
    started = time.perf_counter()
    run = _start(options, dataset or NO_DATASET, progress, limits or Limits())
    part_seconds = _absorb(run, parts) if parts else 0.0
    summary = METHODS[options.method].run(options, run.dataset, run)
    tables = run.tables()
    provenance = Provenance(
        version=__version__,
        dataset_sha256=dataset.sha256 if dataset else None,
        seed=run.seed,
        linear_programs={"glop": 0, **run.solver.counts},
        max_gap=run.solver.max_gap,
        solve_seconds=time.perf_counter() - started + part_seconds,
    )
    return Result(summary.model_dump(mode="json"), run.warnings(), tables, provenance)


def _wants_bulk(options: Options, dataset: Dataset) -> bool:
    programs = METHODS[options.method].programs(options, dataset)
    large = len(dataset) > BULK_FROM_UNITS or programs > BULK_FROM_PROGRAMS
    return large and getattr(options, "solver", "auto") == "auto"


def _start(options: Options, dataset: Dataset, progress: Progress | None, limits: Limits) -> Run:
    method = METHODS[options.method]
    solver = Solver(bulk=_wants_bulk(options, dataset))
    if progress is not None:
        expected = max(1, method.programs(options, dataset))
        solver.on_step = lambda steps: progress(min(0.99, steps / expected))
    return _BoundedRun(dataset, method.tables, solver, limits=limits)


def _absorb(run: Run, parts: Sequence[bytes]) -> float:
    """Hand the parts' arrays and solver counts to the run. Returns the time that they took."""
    arrays, seconds = [], 0.0
    for part in parts:
        with np.load(io.BytesIO(part)) as packed:
            arrays.append(packed["values"])
            counts, gap, took = json.loads(str(packed["tally"]))
        for backend, count in counts.items():
            run.solver.record(backend, count, gap)
        seconds += took
    run.parts = arrays
    return seconds
