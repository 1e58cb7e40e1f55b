"""A block keeps its digest, so that a night need not hash every year of every gauge again."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    digest = sa.Column("sha256", sa.LargeBinary, sa.Computed("sha256(data)", persisted=True), nullable=False)
    op.add_column("block", digest, schema="archive")


def downgrade() -> None:
    op.drop_column("block", "sha256", schema="archive")
