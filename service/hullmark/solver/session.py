"""The solver that one job uses. No answer leaves it unchecked."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from hullmark.arrays import Bools, Floats
from hullmark.solver import glop
from hullmark.solver.check import MAX_VIOLATION, verify
from hullmark.solver.generation import generate
from hullmark.solver.programs import INFEASIBLE, OK, UNVERIFIED, Answers, Programs, blank_answers

_PRICED_CELLS = 1 << 21


@dataclass
class Solver:
    bulk: bool = False
    """Whether batches go to the compiled kernel first."""
    counts: dict[str, int] = field(default_factory=dict)
    max_gap: float = 0.0
    steps: int = 0
    on_step: Callable[[int], None] | None = None

    def advance(self, steps: int) -> None:
        """Report progress. A linear program is one step."""
        self.steps += steps
        if self.on_step is not None:
            self.on_step(self.steps)

    def record(self, backend: str, count: int, gap: float) -> None:
        if count:
            self.counts[backend] = self.counts.get(backend, 0) + count
            self.max_gap = max(self.max_gap, gap)
            self.advance(count)

    def solve(self, programs: Programs, guess: Floats | None = None) -> Answers:
        """Each answer is proved optimal, proved infeasible, or marked unverified."""
        answers = blank_answers(programs)
        step = 4096 if self.bulk else max(16, _PRICED_CELLS // max(2048, len(programs.shared)))
        for start in range(0, len(programs), step):
            part = slice(start, start + step)
            batch = programs.take(part)
            if self.bulk:
                answers.put(part, self._solve_in_bulk(batch))
            else:
                answers.put(
                    part, self._solve_on_glop(batch, None if guess is None else guess[part])
                )
        return answers

    def solve_alone(self, program: Programs) -> Answers:
        """One program on GLOP with all its columns, under one setting after another."""
        answer = self._first_verified(program)
        if not answer.ok[0] and self._first_verified(_breaches(program)).value[0] > MAX_VIOLATION:
            answer.status[0] = INFEASIBLE
        self.record("glop", 1, 0.0)
        return answer

    def _solve_in_bulk(self, programs: Programs) -> Answers:
        from hullmark.solver import bulk  # Loading Numba is slow, and small jobs never need it.

        answers = bulk.solve(programs)
        failed = np.flatnonzero(~self._accept(programs, answers, "bulk"))
        for start in range(0, len(failed), 16):
            some = failed[start : start + 16]
            answers.put(some, self._solve_on_glop(programs.take(some), None))
        return answers

    def _solve_on_glop(self, programs: Programs, guess: Floats | None) -> Answers:
        answers = generate(programs, guess)
        for index in np.flatnonzero(~self._accept(programs, answers, "glop")):
            one = slice(index, index + 1)
            answers.put(one, self.solve_alone(programs.take(one)))
        return answers

    def _accept(self, programs: Programs, answers: Answers, backend: str) -> Bools:
        passed, gap = verify(programs, answers)
        answers.status[:] = np.where(passed, OK, UNVERIFIED)
        self.record(backend, int(passed.sum()), float(gap[passed].max(initial=0.0)))
        return passed

    def _first_verified(self, program: Programs) -> Answers:
        everything = np.arange(len(program.shared))[None, :]
        for settings in glop.RETRIES:
            answer = glop.solve_over(program, everything, settings, elastic=False)
            passed, gap = verify(program, answer)
            if passed[0]:
                answer.status[0] = OK
                self.max_gap = max(self.max_gap, float(gap[0]))
                return answer
        return blank_answers(program)


def _breaches(program: Programs) -> Programs:
    """The least total by which rows must be broken. Its duals prove a program infeasible."""
    columns = (glop.breach_columns(program.rhs, program.equal) * program.scale)[None]
    return replace(
        program,
        own=np.concatenate([program.own, columns], axis=1),
        cost=np.hstack([np.zeros_like(program.cost), np.ones(columns.shape[:2])]),
    )
