"""The OpenAPI document: FastAPI's own, with the parts that it cannot see."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel

from hullmark.api.generatable import make_generatable
from hullmark.api.guards.problems import ProblemDetails, documented

_SECURITY_SCHEMES = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "A key from `hullmark keys create`, or a JWT of the operator's issuer.",
    },
    "basic": {
        "type": "http",
        "scheme": "basic",
        "description": "Any user name; the key as password.",
    },
}
_SCAFFOLD = "/-/"
_bodies: dict[str, type[BaseModel]] = {}


def json_body(model: type[BaseModel], examples: Mapping[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes `JsonBody` and validates it as `model` itself."""
    _bodies[model.__name__] = model
    content = {
        "schema": {"$ref": f"#/components/schemas/{model.__name__}"},
        "examples": {name: {"value": example} for name, example in examples.items()},
    }
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def with_location(description: str) -> dict[str, Any]:
    location = {"description": "Its path.", "required": True, "schema": {"type": "string"}}
    return {"description": description, "headers": {"Location": location}}


def document(app: FastAPI, public_paths: set[str]) -> dict[str, Any]:
    found = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=[*app.routes, *_scaffold().routes],
    )
    found["paths"] = {p: item for p, item in found["paths"].items() if not p.startswith(_SCAFFOLD)}
    for path, item in found["paths"].items():
        for operation in item.values():
            _add_problems(operation, path in public_paths)
    for unused in ("HTTPValidationError", "ValidationError"):
        found["components"]["schemas"].pop(unused, None)
    found["components"]["securitySchemes"] = _SECURITY_SCHEMES
    found["security"] = [{scheme: []} for scheme in _SECURITY_SCHEMES]
    make_generatable(found)
    return found


def _scaffold() -> APIRouter:
    """Routes that exist only to bring models into the document's components."""
    router = APIRouter()
    for name, model in _bodies.items():

        def endpoint(body: Any) -> None: ...

        endpoint.__annotations__["body"] = model
        router.add_api_route(
            _SCAFFOLD + name, endpoint, methods=["POST"], response_model=ProblemDetails
        )
    return router


def _add_problems(operation: dict[str, Any], public: bool) -> None:
    statuses = [403, 503] if public else [401, 403, 404, 422, 503]
    statuses += [400, 408, 413, 415, 429] if "requestBody" in operation else []
    added = {str(status): response for status, response in documented(*statuses).items()}
    operation["responses"] = dict(sorted((operation["responses"] | added).items()))
    if public:
        operation["security"] = []
