"""The calls to a service."""

import json
import math
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Self
from urllib.parse import quote

import httpx

from .errors import Fault, HullmarkError, JobFailed, Refusal, StillRunning, faults_in
from .frames.kinds import FrameError
from .frames.request import request_of
from .frames.result import Result, result_of
from .retrying import with_retries

Job = dict[str, Any]
Progress = Callable[[float], None]

_PAGE_ROWS = 10_000
# Shorter than gateways wait for an answer.
_HOLD_SECONDS = 20
_SHORTEST_POLL_SECONDS = 0.5


class Client:
    """`key` is a key, a token of the operator's issuer, or a function that gives a fresh one.

    A request whose failure may pass is repeated for `retry_seconds`. `http_options` go to
    `httpx.Client`, as `verify` and `proxy` do.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | Callable[[], str] | None = None,
        *,
        retry_seconds: float = 60,
        **http_options: Any,
    ) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError("The service's address must begin with http:// or https://.")
        self._key = key
        self._retry_seconds = retry_seconds
        options = {"timeout": httpx.Timeout(180, connect=10), **http_options}
        self._connect = partial(httpx.Client, base_url=url, **options)
        self._http = self._connect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def score(
        self,
        frame: Any,
        *,
        inputs: Iterable[str] | None = None,
        outputs: Iterable[str] | None = None,
        method: str = "dea",
        unit: str | None = None,
        period: str | None = None,
        group: str | None = None,
        label: str | None = None,
        progress: Progress | None = None,
        timeout: float | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Result:
        """Score the rows of a pandas or Polars frame, or of a list of dicts, and wait for them.

        `unit`, `period` and `group` each name a column or a level of the index. `options` are the
        method's own, and `undesirable_outputs`, `intermediates`, `other`, `attributes`, `ratios`,
        `periods` and `variables`. The tables come back as the same kind of frame.
        """
        roles = {"inputs": inputs, "outputs": outputs}
        keys = {"unit": unit, "period": period, "group": group}
        try:
            request = request_of(frame, {"method": method, **roles, **keys, **options})
        except FrameError as error:
            fault = Fault(error.pointer, str(error))
            raise Refusal(str(error), "invalid_request", [fault]) from None
        job_id = self.submit({**request.body, "label": label}, idempotency_key)["id"]
        try:
            job = self.wait(job_id, timeout, progress)
            tables = {name: self._columns(job, name) for name in job["result"]["tables"]}
        except HullmarkError as error:
            error.job_id = job_id
            raise
        except KeyboardInterrupt:
            if idempotency_key is None:  # Nobody could come back for it.
                with suppress(httpx.HTTPError):
                    self._send("POST", f"{_path(job_id)}/cancel", timeout=5)
            raise
        return result_of(
            request,
            job,
            tables,
            lambda: self.request("GET", f"{_path(job_id)}/report").content,
            lambda: self.request("GET", f"{_path(job_id)}/workbook").content,
        )

    def submit(self, body: Mapping[str, Any], idempotency_key: str | None = None) -> Job:
        """Queue the body of a `POST /v1/jobs`. However often it is sent, it makes one job."""
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": idempotency_key or uuid.uuid4().hex,
        }
        # Infinities go as they are, for the service to refuse by unit and variable.
        content = json.dumps(body, separators=(",", ":")).encode()
        return self._json("POST", "/v1/jobs", content=content, headers=headers)

    def wait(
        self, job_id: str, timeout: float | None = None, progress: Progress | None = None
    ) -> Job:
        """The job once it has succeeded. Raises `JobFailed`, or `StillRunning` after `timeout`."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            asked = time.monotonic()
            hold = math.ceil(max(0, min(1 if progress else _HOLD_SECONDS, deadline - asked)))
            job = self._json("GET", _path(job_id), headers={"Prefer": f"wait={hold}"})
            if progress:
                progress(job["progress"])
            if job["status"] == "succeeded":
                return job
            if job["finished_at"]:
                error = job["error"] or {"code": job["status"], "message": "It was cancelled."}
                message = f"Job {job_id} has no result. {error['message']}"
                raise JobFailed(message, error["code"], faults_in(error), job_id=job_id)
            if time.monotonic() >= deadline:
                message = f"Job {job_id} is still {job['status']} after {timeout} s."
                raise StillRunning(message, "still_running", job_id=job_id)
            # A gateway may drop `Prefer`.
            time.sleep(max(0, asked + _SHORTEST_POLL_SECONDS - time.monotonic()))

    def rows(self, job_id: str, table: str = "scores", offset: int = 0) -> Iterator[dict[str, Any]]:
        """Every row of a finished job's table, fetched a page at a time."""
        path = f"{_path(job_id)}/tables/{quote(table, safe='')}"
        while True:
            page = self._json("GET", path, params={"offset": offset, "limit": _PAGE_ROWS})
            yield from page["rows"]
            if not page["next"]:
                return
            offset += len(page["rows"])

    def request(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        """Any route, with httpx's arguments. A POST is repeated only with an Idempotency-Key."""
        keyed = "idempotency-key" in httpx.Headers(arguments.get("headers"))
        seconds = self._retry_seconds if keyed or method.upper() != "POST" else 0
        return with_retries(lambda: self._send(method, path, **arguments), seconds)

    def _send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        if self._http.is_closed:  # A result may fetch its report after the `with` block.
            with self._connect() as http:
                return http.request(method, path, **self._authorized(arguments))
        return self._http.request(method, path, **self._authorized(arguments))

    def _authorized(self, arguments: dict[str, Any]) -> dict[str, Any]:
        headers = httpx.Headers(arguments.get("headers"))
        if key := self._key() if callable(self._key) else self._key:
            headers["Authorization"] = f"Bearer {key.strip()}"
        return {**arguments, "headers": headers}

    def _json(self, method: str, path: str, **arguments: Any) -> dict[str, Any]:
        response = self.request(method, path, **arguments)
        with suppress(ValueError):
            if isinstance(document := response.json(), dict):
                return document
        message = f"{response.url.path} did not answer with JSON. Check the service's address."
        raise HullmarkError(message, "unexpected_answer", status=response.status_code)

    def _columns(self, job: Job, table: str) -> dict[str, list[Any]]:
        first = job["result"]["tables"][table]
        rows = list(first["rows"])
        if first["next"]:
            rows += self.rows(job["id"], table, len(rows))
        if rows:
            return {name: [row[name] for row in rows] for name in rows[0]}
        methods = {each["name"]: each for each in self._json("GET", "/v1/methods")["items"]}
        return {name: [] for name in methods[job["method"]]["tables"][table]}


def _path(job_id: str) -> str:
    return f"/v1/jobs/{quote(job_id, safe='')}"
