"""The solver that one job uses. No answer leaves it unchecked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hullmark.arrays import Bools, Floats, Ints
from hullmark.solver import exact, glop
from hullmark.solver.check import MAX_VIOLATION, verify
from hullmark.solver.firmness import evenly_scaled, firm
from hullmark.solver.generation import generate
from hullmark.solver.programs import INFEASIBLE, OK, UNVERIFIED, Answers, Programs, blank_answers

_PRICED_CELLS = 1 << 21
_BULK_BATCH = 2048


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
        delicate = exact.delicate(programs)
        if not delicate.any():
            return self._solve_in_floats(programs, guess)
        answers, plain = blank_answers(programs), ~delicate
        answers.put(delicate, self._solve_delicate(programs.take(delicate)))
        guess = None if guess is None else guess[plain]
        answers.put(plain, self._solve_in_floats(programs.take(plain), guess))
        return answers

    def solve_exactly(self, programs: Programs) -> Answers:
        """In whole numbers, at a millisecond or more for each program."""
        answers = blank_answers(programs)
        for one in _each(np.arange(len(programs))):
            answers.put(one, exact.solve(programs.take(one)))
            self.record("exact", 1, 0.0)
        return answers

    def confirm(
        self, programs: Programs, answers: Answers, sound: Callable[[Answers], Bools]
    ) -> None:
        """Hold answers to a model's own test. Those that fail it even when exact are unverified."""
        doubtful = answers.ok & ~sound(answers)
        if doubtful.any():
            answers.put(doubtful, self.solve_exactly(programs.take(doubtful)))
            failed = answers.ok & ~sound(answers)
            answers.put(failed, blank_answers(programs.take(failed)))

    def values_against(self, programs: Programs, variants: Floats, guess: Floats) -> Floats:
        """The optimal values, or NaN, with each of `variants` in place of the shared columns."""
        if not self.bulk or len(programs) > _BULK_BATCH:
            return np.array(
                [self._solve_in_floats(replace(programs, shared=v), guess).value for v in variants]
            )
        together = programs.against_each(variants)
        answers = self._solve_in_bulk(together)
        for group in np.unique(np.flatnonzero(~answers.ok) // len(programs)):
            members = together.spans(group)[0]
            failed = np.flatnonzero(~answers.ok[members])
            again = replace(programs, shared=variants[group]).take(failed)
            answers.value[members][failed] = self.solve(again, guess[failed]).value
        return answers.value.reshape(len(variants), -1)

    def solve_alone(self, program: Programs) -> Answers:
        """One program with all its columns, which may be figures worked out in floats.

        Their rounding alone can make it infeasible, so a verified answer overrules that verdict.
        """
        if not exact.delicate(program)[0]:
            return self._retry(program)
        answer = self.solve_exactly(program)
        if answer.ok[0]:
            return answer
        nearly = self._first_verified(program, glop.RETRIES)
        return nearly if nearly.ok[0] else answer

    def _retry(self, program: Programs) -> Answers:
        """On GLOP under one setting after another, and at last exactly."""
        answer = self._first_verified(program, glop.RETRIES[:1])
        if not answer.ok[0]:
            if self._first_verified(_breaches(program), glop.RETRIES).value[0] > MAX_VIOLATION:
                answer.status[0] = INFEASIBLE
            else:
                answer = self._first_verified(program, glop.RETRIES[1:])
        if answer.status[0] == UNVERIFIED:
            return self.solve_exactly(program)
        self.record("glop", 1, 0.0)
        return answer

    def _solve_delicate(self, programs: Programs) -> Answers:
        if not self.bulk or not len(programs.shared):
            return self.solve_exactly(programs)
        from hullmark.solver import bulk

        even = evenly_scaled(programs)
        answers = bulk.solve(even)
        passed, gap = verify(even, answers)
        answers.status[passed] = OK
        answers.put(~passed, blank_answers(programs.take(~passed)))
        believed = firm(programs, answers)
        self.record("bulk", int(believed.sum()), float(gap[believed].max(initial=0.0)))
        answers.put(~believed, self.solve_exactly(programs.take(~believed)))
        return answers

    def _solve_in_floats(self, programs: Programs, guess: Floats | None) -> Answers:
        answers = blank_answers(programs)
        if self.bulk:
            for start in range(0, len(programs), _BULK_BATCH):
                part = slice(start, start + _BULK_BATCH)
                answers.put(part, self._solve_in_bulk(programs.take(part)))
        self._finish_on_glop(programs, answers, guess)
        return answers

    def _solve_in_bulk(self, programs: Programs) -> Answers:
        from hullmark.solver import bulk  # Loading Numba is slow, and small jobs never need it.

        answers = bulk.solve(programs)
        self._accept(programs, answers, "bulk")
        return answers

    def _finish_on_glop(self, programs: Programs, answers: Answers, guess: Floats | None) -> None:
        """Fill in the answers that are not yet verified."""
        pending = np.flatnonzero(~answers.ok)
        step = max(
            16, _PRICED_CELLS // max(2048, len(programs.shared), len(programs.equal) ** 2 * 8)
        )
        for start in range(0, len(pending), step):
            some = pending[start : start + step]
            batch = programs.take(some)
            found = generate(batch, None if guess is None else guess[some])
            for one in _each(np.flatnonzero(~self._accept(batch, found, "glop"))):
                found.put(one, self._retry(batch.take(one)))
            answers.put(some, found)

    def _accept(self, programs: Programs, answers: Answers, backend: str) -> Bools:
        passed, gap = verify(programs, answers)
        answers.status[:] = np.where(passed, OK, UNVERIFIED)
        self.record(backend, int(passed.sum()), float(gap[passed].max(initial=0.0)))
        return passed

    def _first_verified(self, program: Programs, attempts: Sequence[glop.Settings]) -> Answers:
        everything = np.arange(len(program.shared))[None, :]
        for settings in attempts:
            answer = glop.solve_over(program, everything, settings)
            passed, gap = verify(program, answer)
            if passed[0]:
                answer.status[0] = OK
                self.max_gap = max(self.max_gap, float(gap[0]))
                return answer
        return blank_answers(program)


def _each(indices: Ints) -> list[slice]:
    return [slice(index, index + 1) for index in indices.tolist()]


def _breaches(program: Programs) -> Programs:
    """The least total by which rows must be broken. Its duals prove a program infeasible."""
    columns = (glop.breach_columns(program.rhs, program.equal) * program.scale)[None]
    return replace(
        program,
        own=np.concatenate([program.own, columns], axis=1),
        cost=np.hstack([np.zeros_like(program.cost), np.ones(columns.shape[:2])]),
    )
