"""A block keeps its digest, and layers are found by their end, so that a night need not read all earlier ones."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    digest = sa.Column("sha256", sa.LargeBinary, sa.Computed("sha256(data)", persisted=True), nullable=False)
    op.add_column("block", digest, schema="archive")
    op.create_index("layer_by_end", "layer", ["series_id", "end_min"], schema="archive")
    op.drop_index("ix_archive_layer_series_id", schema="archive")


def downgrade() -> None:
    op.create_index("ix_archive_layer_series_id", "layer", ["series_id"], schema="archive")
    op.drop_index("layer_by_end", schema="archive")
    op.drop_column("block", "sha256", schema="archive")
