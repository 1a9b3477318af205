"""What a caller says of a webhook."""

from typing import get_args

from pydantic import Field

from hullmark.analyses.schema import Strict
from hullmark.store.webhooks import Event


class WebhookRequest(Strict):
    url: str = Field(max_length=2000, description="On a host in `HULLMARK_WEBHOOK_HOSTS`.")
    events: list[Event] = Field(list(get_args(Event)), min_length=1, description="Default: all.")
