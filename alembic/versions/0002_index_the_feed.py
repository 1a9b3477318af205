"""Index the feed"""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_index("ix_jobs_workspace_finished_at_id", "jobs", ["workspace", "finished_at", "id"])


def downgrade() -> None:
    op.drop_index("ix_jobs_workspace_finished_at_id", table_name="jobs")
