"""Registering webhooks, and seeing what was sent to them."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel, Field

from hullmark.api import answers
from hullmark.api.answers import ListQuery, json_response
from hullmark.api.dependencies import JsonBody
from hullmark.api.guards.access import Workspace
from hullmark.api.guards.problems import not_found
from hullmark.api.openapi import json_body, with_location
from hullmark.api.schemas import Next
from hullmark.api.service import TheService
from hullmark.intake.requests import read_model
from hullmark.intake.webhooks import WebhookRequest
from hullmark.jobs.webhooks.sending import checked_url
from hullmark.store import webhooks
from hullmark.store.webhooks import DeliveryStatus, Event

router = APIRouter(tags=["webhooks"])


class Webhook(BaseModel):
    id: str
    url: str
    events: list[Event]
    created_at: datetime


class NewWebhook(Webhook):
    secret: str = Field(description="Verifies its notices. It is shown this once.")


class WebhookList(BaseModel):
    items: list[Webhook]
    next: Next


class Delivery(BaseModel):
    id: str = Field(description="The `webhook-id` header of each of its tries.")
    event: Event
    job_id: str
    status: DeliveryStatus
    attempts: int
    created_at: datetime
    last_attempt_at: datetime | None
    next_attempt_at: datetime | None
    response_status: int | None = Field(description="The receiver's answer to the last try.")
    error: str | None = Field(description="Why the last try failed.")


class DeliveryList(BaseModel):
    items: list[Delivery]
    next: Next


async def _webhook(webhook_id: str, workspace: Workspace, service: TheService) -> webhooks.Webhook:
    found = await service.read(webhooks.find, workspace, webhook_id)
    if found is None:
        raise not_found("webhook")
    return found


TheWebhook = Annotated[webhooks.Webhook, Depends(_webhook)]


@router.post(
    "/v1/webhooks",
    status_code=201,
    response_model=NewWebhook,
    responses={201: with_location("Registered.")},
    openapi_extra=json_body(WebhookRequest, {"all events": {"url": "https://example.org/hook"}}),
)
async def create_webhook(body: JsonBody, workspace: Workspace, service: TheService) -> Response:
    """Have a signed notice posted to `url` whenever a job of this workspace ends."""
    asked = await service.offload(read_model, body, WebhookRequest, service.limits, size=len(body))
    checked_url(asked.url, service.settings.webhook_hosts)
    events = list(dict.fromkeys(asked.events))
    made, secret = await service.write(webhooks.add, workspace, asked.url, events, service.limits)
    headers = {"Location": service.path(f"/v1/webhooks/{made.id}")}
    return json_response({**vars(made), "secret": secret}, 201, headers)


@router.get("/v1/webhooks", response_model=WebhookList)
async def list_webhooks(
    query: Annotated[ListQuery, Query()], workspace: Workspace, service: TheService
) -> Response:
    """Newest first, without their secrets."""
    found = await service.read(webhooks.newest, workspace, query.limit + 1, query.cursor)
    return answers.list_page(found, vars, query, service.path("/v1/webhooks"))


@router.get("/v1/webhooks/{webhook_id}", response_model=Webhook)
async def get_webhook(webhook: TheWebhook) -> Response:
    """Without its secret."""
    return json_response(webhook)


@router.delete("/v1/webhooks/{webhook_id}", status_code=204)
async def delete_webhook(webhook: TheWebhook, service: TheService) -> None:
    """Remove it, with the deliveries that are still owed to it."""
    await service.write(webhooks.delete, webhook.id)


@router.get("/v1/webhooks/{webhook_id}/deliveries", response_model=DeliveryList)
async def list_deliveries(
    webhook: TheWebhook, query: Annotated[ListQuery, Query()], service: TheService
) -> Response:
    """Those of the last 30 days, newest first."""
    found = await service.read(
        webhooks.newest_deliveries, webhook.id, query.limit + 1, query.cursor
    )
    path = service.path(f"/v1/webhooks/{webhook.id}/deliveries")
    return answers.list_page(found, vars, query, path)
