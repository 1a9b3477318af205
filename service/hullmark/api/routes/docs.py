"""The OpenAPI document and Swagger UI, served from files in the install."""

from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

from hullmark.api.answers import json_response
from hullmark.api.service import TheService

router = APIRouter(include_in_schema=False)

Asset = Literal["swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png"]


@router.get("/openapi.json")
def get_openapi(request: Request, service: TheService) -> Response:
    return json_response({**request.app.openapi(), "servers": [{"url": service.path("") or "/"}]})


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
