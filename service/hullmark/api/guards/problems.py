"""Errors as RFC 9457 problem documents or pages. Raise `Problem`, or `Refusal` for bad input."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel, Field, TypeAdapter
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from hullmark import logs
from hullmark.api.caller import CallerLeft
from hullmark.api.page_answers import html
from hullmark.errors import Fault, Refusal
from hullmark.intake.faults import Error, faults_of, parameter_fault
from hullmark.store.database import StorageFull, StorageUnavailable
from hullmark.store.results import ResultGone
from hullmark.web.pages import page

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
MEANINGS = {
    400: "The request cannot be read.",
    401: "The key is missing, unknown or revoked.",
    403: "The key may only read, or the request came from a foreign site or host.",
    404: "There is no such thing in this workspace.",
    408: "The body stopped arriving, or took too long.",
    409: "The state of the job or dataset does not allow this.",
    413: "The body is over the size limit.",
    415: "The body is not of a type that this route takes.",
    422: "The input is wrong or over a limit. `errors` says where, and what to do.",
    429: "Too much is under way. Try again after `Retry-After` seconds.",
    503: "The database is away or full. Try again after `Retry-After` seconds.",
}


class ProblemDetails(BaseModel):
    """An error, as RFC 9457 has it."""

    type: str
    title: str
    status: int
    code: str = Field(description="Stable: branch on this, not on the wording.")
    detail: str
    errors: list[Fault] = Field(description="Every fault in the input, up to 100.")
    request_id: str | None = Field(description="Finds the request in the log.")


class Problem(HTTPException):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        faults: Iterable[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status, detail, headers)
        self.code = code
        self.faults = list(faults)

    def response(self, request: Request) -> Response:
        logs.note(code=self.code)
        body = ProblemDetails(
            type="about:blank",
            title=HTTPStatus(self.status_code).phrase,
            status=self.status_code,
            code=self.code,
            detail=self.detail,
            errors=self.faults,
            request_id=logs.current().get("request_id"),
        )
        if _opens_a_page(request):
            root = request.app.state.service.path("")
            return html(page("problem.html", root, problem=body), self.status_code, self.headers)
        return Response(body.model_dump_json(), self.status_code, self.headers, MEDIA_TYPE)


def _opens_a_page(request: Request) -> bool:
    """A browser names XHTML when it follows a link or a form. Some programs name HTML alone."""
    path = request.scope["path"]
    is_page = not path.startswith("/v1/") or path.endswith(("/report", "/summary"))
    return is_page and "application/xhtml+xml" in request.headers.get("accept", "")


def not_found(what: str) -> Problem:
    return Problem(404, "not_found", f"There is no such {what}. Check the id and the key.")


def retry_after(seconds: int) -> dict[str, str]:
    return {"Retry-After": str(seconds)}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`. 401, 403, 404, 422 and 503 are added to every guarded route."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def install(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        return _as_problem(request, error).response(request)

    for kind in (
        HTTPException,
        Refusal,
        RequestValidationError,
        StorageUnavailable,
        ResultGone,
        ClientDisconnect,
        CallerLeft,
    ):
        app.add_exception_handler(kind, answer)


def _as_problem(request: Request, error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case Refusal():
            return Problem(422, error.code, str(error), error.faults)
        case RequestValidationError():
            return _as_problem(request, Refusal(request_faults(error.errors(), request)))
        case StorageUnavailable():
            return _storage_problem(error)
        case ResultGone():
            return not_found("job")
        case CallerLeft():
            return Problem(400, "caller_left", "The connection closed before the answer was ready.")
        case HTTPException():
            return _routing_problem(request, error)
    return Problem(400, "bad_request", "The connection closed before the body had arrived.")


def _storage_problem(error: StorageUnavailable) -> Problem:
    log.warning("The database is unavailable: %s", error)
    if isinstance(error, StorageFull):
        detail = "The database's disk is full, so nothing was stored. Have the operator free space."
        return Problem(503, "storage_full", detail, headers=retry_after(60))
    detail = "The database cannot be reached just now. Accepted jobs are safe. Try again shortly."
    return Problem(503, "database_unavailable", detail, headers=retry_after(2))


def _routing_problem(request: Request, error: HTTPException) -> Problem:
    if error.status_code == 404:
        return Problem(404, "not_found", "There is no such path. /docs lists them.")
    if error.status_code == 405:
        routes = iter_route_contexts(request.app.routes)
        here = [route for route in routes if route.matches(request.scope)[0] != Match.NONE]
        methods = {method for route in here for method in route.methods or ()}
        allowed = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
        return Problem(405, "method_not_allowed", f"Use {allowed}.", headers={"Allow": allowed})
    code = HTTPStatus(error.status_code).name.lower()
    return Problem(error.status_code, code, error.detail, headers=error.headers)


def request_faults(errors: Sequence[Error], request: Request) -> Iterator[Fault]:
    """For what FastAPI validates."""
    route = request.scope["route"]
    in_body = [{**error, "loc": error["loc"][1:]} for error in errors if error["loc"][0] == "body"]
    if in_body:
        yield from faults_of(
            in_body, TypeAdapter(route.body_field.field_info.annotation).core_schema
        )
    known = [
        name
        for parameter in route.dependant.query_params
        for name in getattr(parameter.field_info.annotation, "model_fields", [parameter.alias])
    ]
    yield from (parameter_fault(error, known) for error in errors if error["loc"][0] != "body")
