"""The one way to turn a request down for what it contains."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

MAX_FAULTS = 100


@dataclass(frozen=True)
class Fault:
    """What is wrong and what to do about it, at a JSON pointer into the request."""

    pointer: str
    message: str


class Refusal(Exception):
    """Bad input. The API answers 422; raised inside a job, it fails the job with these words."""

    def __init__(self, faults: Iterable[Fault], code: str = "invalid_request") -> None:
        self.faults = list(islice(faults, MAX_FAULTS))
        self.code = code
        super().__init__(self.faults, code)

    def __str__(self) -> str:
        return " ".join(fault.message for fault in self.faults[:3])


def refuse(faults: Iterable[Fault], code: str = "invalid_request") -> None:
    """Raise a `Refusal` if there is any fault. Reads no more faults than it reports."""
    refusal = Refusal(faults, code)
    if refusal.faults:
        raise refusal


def pointer(*steps: str | int) -> str:
    """An RFC 6901 pointer."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)
