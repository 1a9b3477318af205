"""What the client raises."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

_SHOWN_FAULTS = 10


@dataclass(frozen=True)
class Fault:
    """What is wrong and what to do about it, at a JSON pointer into the request."""

    pointer: str
    message: str


class HullmarkError(Exception):
    """Branch on `code`, which is stable. `request_id` finds the request in the service's log."""

    def __init__(
        self,
        message: str,
        code: str = "",
        faults: Iterable[Fault] = (),
        status: int | None = None,
        request_id: str | None = None,
        job_id: str | None = None,
    ) -> None:
        super().__init__(message)
        self.code = code
        self.faults = list(faults)
        self.status = status
        self.request_id = request_id
        self.job_id = job_id

    def __str__(self) -> str:
        lines = [
            f"{fault.message} (at {fault.pointer})" if fault.pointer else fault.message
            for fault in self.faults[:_SHOWN_FAULTS]
        ]
        if len(self.faults) > _SHOWN_FAULTS:
            lines.append(f"`faults` has {len(self.faults) - _SHOWN_FAULTS} more.")
        return "\n".join(lines) or super().__str__()


class Refusal(HullmarkError):
    """The data or the options are wrong, or over a limit. `faults` says where."""


class JobFailed(HullmarkError):
    """The job was accepted, and then failed or was cancelled."""


class Unavailable(HullmarkError):
    """The service was out of reach or too busy for as long as the client kept trying."""


class StillRunning(HullmarkError, TimeoutError):
    """The wait is over, but the job goes on: `Client.wait(error.job_id)` takes it up again."""


def faults_in(problem: Mapping[str, Any]) -> list[Fault]:
    return [Fault(each["pointer"], each["message"]) for each in problem.get("errors", [])]
