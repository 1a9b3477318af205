"""One request, repeated for as long as its failure may pass."""

import random
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from .errors import HullmarkError, Refusal, Unavailable, faults_in

_PASSING = (408, 429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10


def with_retries(send: Callable[[], httpx.Response], seconds: float) -> httpx.Response:
    """A successful response. The time counts from the first failure."""
    deadline, backoff = None, _FIRST_PAUSE
    while True:
        pause, cause = backoff * random.uniform(0.5, 1), None
        try:
            response = send()
        except httpx.TransportError as trouble:
            place = trouble.request.url.netloc.decode()
            message = f"No answer from {place}: {trouble or type(trouble).__name__}."
            error: HullmarkError = Unavailable(message, "unreachable")
            cause = trouble
            if _lasts(trouble):
                raise error from cause
        else:
            if response.is_success:
                return response
            error = _error_of(response)
            if response.status_code not in _PASSING:
                raise error
            pause = max(pause, _retry_after(response))
        deadline = deadline or time.monotonic() + seconds
        if time.monotonic() + pause > deadline:
            raise error from cause
        time.sleep(pause)
        backoff = min(2 * backoff, _LONGEST_PAUSE)


def _lasts(trouble: httpx.TransportError) -> bool:
    ours = isinstance(trouble, httpx.UnsupportedProtocol | httpx.LocalProtocolError)
    return ours or "CERTIFICATE_VERIFY_FAILED" in str(trouble)


def _retry_after(response: httpx.Response) -> float:
    stated = response.headers.get("retry-after", "").strip()
    if stated.isdecimal():
        return float(stated)
    with suppress(ValueError, TypeError):
        return float((parsedate_to_datetime(stated) - datetime.now(UTC)).total_seconds())
    return 0


def _error_of(response: httpx.Response) -> HullmarkError:
    status = response.status_code
    kind: type[HullmarkError] = Unavailable if status in _PASSING else HullmarkError
    if status in (413, 422):
        kind = Refusal
    with suppress(ValueError, LookupError, TypeError):
        problem = response.json()
        detail, code = problem["detail"], problem["code"]
        return kind(detail, code, faults_in(problem), status, problem.get("request_id"))
    message = (
        f"{response.url.path} answered {status} {response.reason_phrase}, and not as Hullmark "
        "does. Check the service's address, and any gateway before it."
    )
    return kind(message, "unexpected_answer", status=status)
