"""Add links to one unit's page"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "links",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("period", sa.Text()),
        sa.Column("name_peers", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_links"),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], "fk_links_job_id", ondelete="CASCADE"),
        sa.UniqueConstraint("sha256", name="uq_links_sha256"),
    )
    op.create_index("ix_links_job_id_id", "links", ["job_id", "id"])


def downgrade() -> None:
    op.drop_table("links")
