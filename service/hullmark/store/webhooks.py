"""Webhooks, and the deliveries that are owed to them or were made."""

import base64
import json
import secrets
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from hullmark.limits import Limits
from hullmark.store import pubsub
from hullmark.store.clock import NOW, read_clock
from hullmark.store.database import lock
from hullmark.store.ids import new_id, newest_first
from hullmark.store.tables import deliveries, webhooks

Event = Literal["job.succeeded", "job.failed", "job.cancelled"]
DeliveryStatus = Literal["pending", "delivered", "failed"]

OWED_TOPIC = "owed"
SECRET_PREFIX = "whsec_"
# A try this late may have lost its queue entry, as in a restore. Queueing twice is harmless.
_REQUEUE_AFTER = timedelta(minutes=10)
_AT_ONCE = 200


@dataclass(frozen=True)
class Webhook:
    """All but its secret."""

    id: str
    url: str
    events: list[Event]
    created_at: datetime


@dataclass(frozen=True)
class Delivery:
    id: str
    event: Event
    job_id: str
    status: DeliveryStatus
    attempts: int
    created_at: datetime
    last_attempt_at: datetime | None
    next_attempt_at: datetime | None
    response_status: int | None
    error: str | None


@dataclass(frozen=True)
class Attempt:
    """One try at a delivery, to be made after `delay` seconds."""

    delivery_id: str
    number: int
    webhook_id: str
    delay: float


@dataclass(frozen=True)
class Message:
    id: str
    url: str
    secret: str
    body: str


_WEBHOOK = [webhooks.c[each.name] for each in fields(Webhook)]
_DELIVERY = [deliveries.c[each.name] for each in fields(Delivery)]
# Held, or a webhook deleted just now would break the transaction that ends a job.
_HELD = (
    sa.select(webhooks.c.id, webhooks.c.events)
    .where(webhooks.c.workspace == sa.bindparam("workspace"))
    .with_for_update(read=True, key_share=True)
)


def add(
    connection: sa.Connection, workspace: str, url: str, events: list[Event], limits: Limits
) -> tuple[Webhook, str]:
    """The webhook and its secret."""
    lock(connection, f"webhooks {workspace}")
    count = connection.scalar(sa.select(sa.func.count()).where(webhooks.c.workspace == workspace))
    limits.enforce("max_webhooks", (count or 0) + 1, "webhooks", "", "Delete one")
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    row = {"id": new_id(), "workspace": workspace, "url": url, "events": events, "secret": secret}
    insert = webhooks.insert().values(**row, created_at=NOW).returning(*_WEBHOOK)
    return Webhook(*connection.execute(insert).one()), secret


def find(connection: sa.Connection, workspace: str, webhook_id: str) -> Webhook | None:
    query = sa.select(*_WEBHOOK).where(webhooks.c.workspace == workspace)
    row = connection.execute(query.where(webhooks.c.id == webhook_id)).first()
    return Webhook(*row) if row else None


def newest(
    connection: sa.Connection, workspace: str, limit: int, before: str | None = None
) -> list[Webhook]:
    query = sa.select(*_WEBHOOK).where(webhooks.c.workspace == workspace)
    return [
        Webhook(*row)
        for row in connection.execute(newest_first(query, webhooks.c.id, limit, before))
    ]


def newest_deliveries(
    connection: sa.Connection, webhook_id: str, limit: int, before: str | None = None
) -> list[Delivery]:
    query = sa.select(*_DELIVERY).where(deliveries.c.webhook_id == webhook_id)
    return [
        Delivery(*row)
        for row in connection.execute(newest_first(query, deliveries.c.id, limit, before))
    ]


def delete(connection: sa.Connection, webhook_id: str) -> None:
    connection.execute(webhooks.delete().where(webhooks.c.id == webhook_id))


def owe(connection: sa.Connection, workspace: str, moment: datetime, job: dict[str, Any]) -> None:
    """Record a delivery for each webhook that wants to hear of this job's end."""
    event = f"job.{job['status']}"
    held = connection.execute(_HELD, {"workspace": workspace}).all()
    if wanting := [webhook_id for webhook_id, events in held if event in events]:
        stamp = moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        body = json.dumps({"type": event, "timestamp": stamp, "data": job}, separators=(",", ":"))
        row = {"event": event, "job_id": job["job_id"], "body": body, "status": "pending"}
        row |= {
            "attempts": 0,
            "created_at": moment,
            "next_attempt_at": moment,
            "enqueue_at": moment,
        }
        rows = [{**row, "id": new_id(), "webhook_id": webhook_id} for webhook_id in wanting]
        connection.execute(deliveries.insert(), rows)
        pubsub.publish(connection, OWED_TOPIC, "deliveries")


def any_due(connection: sa.Connection) -> bool:
    """Whether a try is due or under way."""
    return seconds_to_next(connection) == 0


def any_to_enqueue(connection: sa.Connection) -> bool:
    return _seconds_to_first(connection, deliveries.c.enqueue_at) == 0


def take_to_enqueue(connection: sa.Connection) -> list[Attempt]:
    """Some tries that have no queue entry. The caller gives each one, in this transaction."""
    moment = read_clock(connection)
    query = sa.select(deliveries).where(deliveries.c.enqueue_at <= moment)
    query = query.order_by(deliveries.c.enqueue_at).limit(_AT_ONCE)
    attempts = []
    for row in connection.execute(query.with_for_update(skip_locked=True)).all():
        due = max(moment, row.next_attempt_at)
        taken = deliveries.update().where(deliveries.c.id == row.id)
        connection.execute(taken.values(enqueue_at=due + _REQUEUE_AFTER))
        delay = (due - moment).total_seconds()
        attempts.append(Attempt(row.id, row.attempts + 1, row.webhook_id, delay))
    return attempts


def seconds_to_next(connection: sa.Connection) -> float | None:
    """Until the next try is due: 0 if one is due or under way, and None if nothing is owed."""
    return _seconds_to_first(connection, deliveries.c.next_attempt_at)


def _seconds_to_first(connection: sa.Connection, column: sa.Column[datetime]) -> float | None:
    due = connection.scalar(sa.select(sa.func.min(column)))
    return None if due is None else max(0.0, (due - read_clock(connection)).total_seconds())


def message(connection: sa.Connection, delivery_id: str, attempt: int) -> Message | None:
    """None if that try has been made, or the webhook is gone."""
    query = sa.select(deliveries.c.id, webhooks.c.url, webhooks.c.secret, deliveries.c.body)
    query = query.join_from(deliveries, webhooks).where(_awaits(delivery_id, attempt))
    row = connection.execute(query).first()
    return Message(*row) if row else None


def record(
    connection: sa.Connection,
    delivery_id: str,
    attempt: int,
    response_status: int | None,
    error: str | None,
    retry_in: float | None,
) -> None:
    """With no `error` it is delivered. With one and no `retry_in`, it has failed for good."""
    moment = read_clock(connection)
    then: dict[str, Any] = {"next_attempt_at": None, "enqueue_at": None}
    if error is None:
        then["status"] = "delivered"
    elif retry_in is None:
        then["status"] = "failed"
    else:
        then = {"next_attempt_at": moment + timedelta(seconds=retry_in), "enqueue_at": moment}
    tried = deliveries.update().where(_awaits(delivery_id, attempt))
    tried = tried.values(attempts=attempt, last_attempt_at=moment, **then)
    connection.execute(tried.values(response_status=response_status, error=error))


def forget_ended(connection: sa.Connection, age: timedelta) -> None:
    old = deliveries.c.created_at < read_clock(connection) - age
    connection.execute(deliveries.delete().where(old, deliveries.c.status != "pending"))


def _awaits(delivery_id: str, attempt: int) -> sa.ColumnElement[bool]:
    return (deliveries.c.id == delivery_id) & (deliveries.c.attempts == attempt - 1)
