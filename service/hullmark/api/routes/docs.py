"""The OpenAPI document and Swagger UI, served from files in the install."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

import orjson
from fastapi import APIRouter, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

import hullmark
from hullmark.api.answers import json_response
from hullmark.api.service import TheService

router = APIRouter(include_in_schema=False)

Asset = Literal["swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"]


@cache
def _document() -> Any:
    """As `make openapi` wrote it. To make it here would hold up every caller for seconds."""
    package = Path(hullmark.__file__).parent
    in_wheel = package / "openapi.json"
    file = in_wheel if in_wheel.exists() else package.parent.parent / "openapi" / "openapi.json"
    return orjson.loads(file.read_bytes())


@router.get("/openapi.json")
def get_openapi(service: TheService) -> Response:
    return json_response({**_document(), "servers": [{"url": service.path("") or "/"}]})


@router.get("/docs")
def get_docs(service: TheService) -> Response:
    return get_swagger_ui_html(
        title="Hullmark API",
        openapi_url=service.path("/openapi.json"),
        swagger_js_url=service.path("/docs/swagger-ui-bundle.js"),
        swagger_css_url=service.path("/docs/swagger-ui.css"),
        swagger_favicon_url=service.path("/docs/favicon-32x32.png"),
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )


@router.get("/docs/{asset}")
def get_docs_asset(asset: Asset) -> Response:
    path = files("fastapi_swagger.resources") / asset
    return FileResponse(str(path), headers={"Cache-Control": "max-age=86400"})
