"""How long each workspace may keep a worker's quick lane while another waits for it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from hullmark.jobs.budgets import Budget


@dataclass
class Allowances:
    """All in seconds of processor time."""

    most: float = 1.0
    """What a task gets though nobody waits, and a full allowance."""
    free: float = 0.04
    """What every task gets and is not charged for, so that tiny jobs may come in any number."""
    refill: float = 0.02
    """In each second on the clock."""
    clock: Callable[[], float] = time.monotonic
    _full_at: dict[str, float] = field(default_factory=dict)

    def budget(self, workspace: str) -> Budget:
        return Budget(self.most, share=self.free + self.most - self._spent(workspace))

    def charge(self, workspace: str, seconds: float) -> None:
        if seconds > self.free:
            spent, now = min(self.most, self._spent(workspace) + seconds - self.free), self.clock()
            self._full_at = {name: at for name, at in self._full_at.items() if at > now}
            self._full_at[workspace] = now + spent / self.refill

    def _spent(self, workspace: str) -> float:
        now = self.clock()
        return max(0.0, self._full_at.get(workspace, now) - now) * self.refill
