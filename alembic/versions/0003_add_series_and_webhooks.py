"""Add series, webhooks, and the group of each score"""

import json

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SCORES = """
SELECT j.workspace, j.id AS job_id, j.label, j.method, j.dataset_id, d.name AS dataset_name,
       j.finished_at, s."position", s.unit, s.period, s.score, s."rank", s.status{more}
FROM jobs j
JOIN scores s ON s.job_id = j.id
LEFT JOIN datasets d ON d.id = j.dataset_id
"""
ALL_SCORES = SCORES.format(more=', s."group", j.series, j.revision')
LATEST_SCORES = f"""{ALL_SCORES}
JOIN (
    SELECT workspace, series, max(revision) AS revision FROM jobs
    WHERE series IS NOT NULL AND status = 'succeeded' GROUP BY workspace, series
) l ON l.workspace = j.workspace AND l.series = j.series AND l.revision = j.revision
"""
# The released tables may lie further along the search path than the schema that comes first.
BESIDE_THE_RELEASED_TABLES = """
SELECT set_config('search_path', CAST(CAST(relnamespace AS regnamespace) AS text), true)
FROM pg_class WHERE oid = to_regclass('hullmark_scores')
"""


def upgrade() -> None:
    if op.get_bind().dialect.name != "sqlite":
        op.execute(BESIDE_THE_RELEASED_TABLES)
    _create_series()
    _create_webhooks()
    op.add_column("jobs", sa.Column("series", sa.Text()))
    op.add_column("jobs", sa.Column("revision", sa.Integer()))
    op.create_index(
        "ix_jobs_workspace_series_revision",
        "jobs",
        ["workspace", "series", "revision"],
        unique=True,
    )
    op.add_column("scores", sa.Column("group", sa.Text()))
    _fill_groups(op.get_bind())
    if op.get_bind().dialect.name == "sqlite":
        op.execute("DROP VIEW hullmark_scores")
        op.execute(f"CREATE VIEW hullmark_scores AS {ALL_SCORES}")
    else:  # This keeps the grants on it, and the operator's own views over it.
        op.execute(f"CREATE OR REPLACE VIEW hullmark_scores AS {ALL_SCORES}")
    op.execute(f"CREATE VIEW hullmark_latest_scores AS {LATEST_SCORES}")


def _create_series() -> None:
    op.create_table(
        "series",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("workspace", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("definition", sa.JSON(), nullable=False),
        sa.Column("periods", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_series"),
        sa.UniqueConstraint("workspace", "name", name="uq_series_workspace_name"),
    )
    op.create_table(
        "series_revisions",
        sa.Column("series_id", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("change", sa.Text(), nullable=False),
        sa.Column("period", sa.Text()),
        sa.Column("key_id", sa.Text()),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["series_id"], ["series.id"], name="fk_series_revisions_series_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("series_id", "revision", name="pk_series_revisions"),
    )


def _create_webhooks() -> None:
    op.create_table(
        "webhooks",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("workspace", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("events", sa.JSON(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_webhooks"),
    )
    op.create_index("ix_webhooks_workspace", "webhooks", ["workspace"])
    op.create_table(
        "deliveries",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("webhook_id", sa.Text(), nullable=False),
        sa.Column("event", sa.Text(), nullable=False),
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("last_attempt_at", sa.DateTime(timezone=True)),
        sa.Column("next_attempt_at", sa.DateTime(timezone=True)),
        sa.Column("enqueue_at", sa.DateTime(timezone=True)),
        sa.Column("response_status", sa.Integer()),
        sa.Column("error", sa.Text()),
        sa.ForeignKeyConstraint(
            ["webhook_id"], ["webhooks.id"], name="fk_deliveries_webhook_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_deliveries"),
    )
    op.create_index("ix_deliveries_webhook_id_id", "deliveries", ["webhook_id", "id"])
    for column in ("created_at", "next_attempt_at", "enqueue_at"):
        op.create_index(f"ix_deliveries_{column}", "deliveries", [column])


def _fill_groups(connection: sa.Connection) -> None:
    """A dataset's content is its values as doubles, then its ids, periods and groups as JSON."""
    run = connection.execute
    sizes = sa.text("SELECT id, unit_count, variables FROM datasets").columns(variables=sa.JSON)
    starts = [(id_, 8 * units * len(variables) + 1) for id_, units, variables in run(sizes)]
    labels = sa.text("SELECT substr(content, CAST(:start AS integer)) FROM datasets WHERE id = :id")
    jobs = sa.text("SELECT id FROM jobs WHERE dataset_id = :id AND status = 'succeeded'")
    scored = sa.text('SELECT "position", unit, period FROM scores WHERE job_id = :job')
    fill = sa.text('UPDATE scores SET "group" = :name WHERE job_id = :job AND "position" = :at')
    for dataset, start in starts:
        text = run(labels, {"id": dataset, "start": start}).scalar_one()
        ids, periods, groups = json.loads(bytes(text))[:3]
        if not any(groups):
            continue
        group_of = dict(zip(zip(ids, periods, strict=True), groups, strict=True))
        for job in run(jobs, {"id": dataset}).scalars().all():
            rows = [
                {"job": job, "at": at, "name": name}
                for at, unit, period in run(scored, {"job": job})
                if (name := group_of.get((unit, period)))
            ]
            if rows:
                run(fill, rows)


def downgrade() -> None:
    op.execute("DROP VIEW hullmark_latest_scores")
    op.execute("DROP VIEW hullmark_scores")
    op.drop_column("scores", "group")
    op.drop_index("ix_jobs_workspace_series_revision", table_name="jobs")
    op.drop_column("jobs", "revision")
    op.drop_column("jobs", "series")
    for table in ("deliveries", "webhooks", "series_revisions", "series"):
        op.drop_table(table)
    op.execute(f"CREATE VIEW hullmark_scores AS {SCORES.format(more='')}")
