"""The tables of the schema `archive`. A change here needs a revision in migrations/versions."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Computed,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    false,
)

metadata = MetaData(schema="archive")

series = Table(
    "series",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("step_min", SmallInteger, nullable=False),
    Column("phase_min", SmallInteger, nullable=False),
    CheckConstraint("step_min > 0 AND 1440 % step_min = 0", name="series_step_divides_day"),
    CheckConstraint("phase_min >= 0 AND phase_min < step_min", name="series_phase_within_step"),
    comment="Steps start at phase_min + k * step_min minutes after 1970.",
)

block = Table(
    "block",
    metadata,
    Column("series_id", ForeignKey(series.c.id, ondelete="CASCADE"), primary_key=True),
    Column("year", SmallInteger, primary_key=True),
    Column("start_min", BigInteger, nullable=False),
    Column("end_min", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Column("sha256", LargeBinary, Computed("sha256(data)", persisted=True), nullable=False),
    comment="The readings as they stand: all layers, then all corrections.",
)

layer = Table(
    "layer",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("series_id", ForeignKey(series.c.id, ondelete="CASCADE"), nullable=False),
    Column("import_id", BigInteger, nullable=False, index=True),
    Column("file", Text, nullable=False),
    Column("replaces", Boolean, nullable=False),
    Column("start_min", BigInteger, nullable=False),
    Column("end_min", BigInteger, nullable=False),
    Column("dry_gap_min", Integer, nullable=False),
    Column("first_total_um", BigInteger, comment="With last_total_um: the ends of a running total."),
    Column("last_total_um", BigInteger),
    Column("beside_id", ForeignKey("layer.id", ondelete="CASCADE"), index=True),
    Column(
        "withdraws",
        Boolean,
        nullable=False,
        server_default=false(),
        comment="Whether a step that the file calls missing takes an earlier value away.",
    ),
    Index("layer_by_end", "series_id", "end_min"),
    comment="What one file said of one series. With beside_id: the dry gap between it and that earlier layer.",
)

layer_block = Table(
    "layer_block",
    metadata,
    Column("layer_id", ForeignKey(layer.c.id, ondelete="CASCADE"), primary_key=True),
    Column("year", SmallInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)
