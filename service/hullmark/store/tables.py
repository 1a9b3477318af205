"""The schema. A change here needs a migration in `alembic/versions`."""

from datetime import UTC, datetime

import sqlalchemy as sa


class Moment(sa.TypeDecorator[datetime]):
    """An aware UTC time on both databases."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and _in_utc(value)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and _in_utc(value)


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _job_key() -> sa.Column[str]:
    return sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, nullable=False, unique=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("read_only", sa.Boolean, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
)

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("inline", sa.Boolean, nullable=False),
    sa.Column("unit_count", sa.Integer, nullable=False),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("variables", sa.JSON, nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
    sa.Index(None, "workspace", "id"),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("dataset_id", sa.ForeignKey("datasets.id"), index=True),
    sa.Column("method", sa.Text, nullable=False),
    sa.Column("label", sa.Text),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("lane", sa.Text, nullable=False),
    sa.Column("priority", sa.Integer, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_sha256", sa.Text),
    sa.Column("request_id", sa.Text),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment, index=True),
    sa.Column("analysis", sa.JSON, nullable=False),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.Column("result", sa.JSON(none_as_null=True)),
    sa.Column("series", sa.Text),
    sa.Column("revision", sa.Integer),
    sa.UniqueConstraint("workspace", "idempotency_key"),
    sa.Index(None, "workspace", "series", "revision", unique=True),
    sa.Index(None, "workspace", "id"),
    sa.Index(None, "status", "workspace"),
    sa.Index(None, "workspace", "finished_at", "id"),
)

# What the queue hands to workers: a job's parts, if it has any, and then the job as a whole.
tasks = sa.Table(
    "tasks",
    metadata,
    _job_key(),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("output", sa.LargeBinary),
)

result_blocks = sa.Table(
    "result_blocks",
    metadata,
    _job_key(),
    sa.Column("table_name", sa.Text, primary_key=True),
    sa.Column("block", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# Every succeeded job's `scores` table once more, where SQL can reach it.
scores = sa.Table(
    "scores",
    metadata,
    _job_key(),
    sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("unit", sa.Text, nullable=False),
    sa.Column("period", sa.Text),
    sa.Column("score", sa.Double),
    sa.Column("rank", sa.Integer),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("group", sa.Text),
    sqlite_with_rowid=False,
)

series = sa.Table(
    "series",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("revision", sa.Integer),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("updated_at", Moment, nullable=False),
    sa.Column("definition", sa.JSON, nullable=False),
    sa.Column("periods", sa.JSON, nullable=False),
    sa.UniqueConstraint("workspace", "name"),
)

# A revision's job is the one with its workspace, its series' name and its number.
series_revisions = sa.Table(
    "series_revisions",
    metadata,
    sa.Column("series_id", sa.ForeignKey("series.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("revision", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("change", sa.Text, nullable=False),
    sa.Column("period", sa.Text),
    sa.Column("key_id", sa.Text),
    sa.Column("sha256", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False, index=True),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("events", sa.JSON, nullable=False),
    sa.Column("secret", sa.Text, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
)

# A delivery outlives its job. `enqueue_at` is when its next try is to get a queue entry.
deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("webhook_id", sa.ForeignKey("webhooks.id", ondelete="CASCADE"), nullable=False),
    sa.Column("event", sa.Text, nullable=False),
    sa.Column("job_id", sa.Text, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("created_at", Moment, nullable=False, index=True),
    sa.Column("last_attempt_at", Moment),
    sa.Column("next_attempt_at", Moment, index=True),
    sa.Column("enqueue_at", Moment, index=True),
    sa.Column("response_status", sa.Integer),
    sa.Column("error", sa.Text),
    sa.Index(None, "webhook_id", "id"),
)

links = sa.Table(
    "links",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("job_id", sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
    sa.Column("sha256", sa.Text, nullable=False, unique=True),
    sa.Column("unit", sa.Text, nullable=False),
    sa.Column("period", sa.Text),
    sa.Column("name_peers", sa.Boolean, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("expires_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
    sa.Index(None, "job_id", "id"),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("seen_at", Moment, nullable=False),
)

# Counts of ended jobs for the metrics. They outlive the jobs and the processes.
job_tallies = sa.Table(
    "job_tallies",
    metadata,
    sa.Column("method", sa.Text, primary_key=True),
    sa.Column("status", sa.Text, primary_key=True),
    sa.Column("code", sa.Text, primary_key=True),
    sa.Column("bucket", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("jobs", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)

# A view, and a promise to the tools that read it: columns may be added, never changed.
# The view `hullmark_latest_scores` has the same columns.
hullmark_scores = sa.table(
    "hullmark_scores",
    sa.column("workspace", sa.Text),
    sa.column("job_id", sa.Text),
    sa.column("label", sa.Text),
    sa.column("method", sa.Text),
    sa.column("dataset_id", sa.Text),
    sa.column("dataset_name", sa.Text),
    sa.column("finished_at", Moment),
    sa.column("position", sa.Integer),
    sa.column("unit", sa.Text),
    sa.column("period", sa.Text),
    sa.column("score", sa.Double),
    sa.column("rank", sa.Integer),
    sa.column("status", sa.Text),
    sa.column("group", sa.Text),
    sa.column("series", sa.Text),
    sa.column("revision", sa.Integer),
)
