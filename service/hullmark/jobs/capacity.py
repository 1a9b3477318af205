"""How many workers this machine, or this container, has room for."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_API_BYTES, _WORKER_BYTES = 512 << 20, 768 << 20


def default_workers(root: Path = Path("/")) -> int:
    """One for each core, as far as the memory goes."""
    by_memory = (min(_memory_limits(root)) - _API_BYTES) // _WORKER_BYTES
    return max(1, min(round(min(_core_limits(root))), by_memory))


def _core_limits(root: Path) -> Iterator[float]:
    yield len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _control_groups(root, "cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            if numbers := _limit(group, names):
                yield numbers[0] / numbers[1]


def _memory_limits(root: Path) -> Iterator[int]:
    yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for group in _control_groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            yield from _limit(group, [name])


def _limit(group: Path, names: list[str]) -> list[int]:
    """The files' numbers. Empty where there is no limit, which is written as `max` or -1."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for name in names for word in (group / name).read_text().split()]
        if min(numbers) > 0:
            return numbers
    return []


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's group and all above it, in cgroup v1 and v2. A container sees only the top."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top = root / "sys/fs/cgroup" / (controller if controllers else "")
                own = Path(path.lstrip("/"))
                yield from (top / group for group in (own, *own.parents))
