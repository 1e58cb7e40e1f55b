"""Tells whether a series' readings have changed, without reading them. Equal readings have equal digests."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from climo.db.plain import keys, query


class Extent(NamedTuple):
    start_min: int | None
    end_min: int | None
    digest: str
    """Equal for equal readings; empty where there are none."""


def extent(series_id: int) -> Extent:
    return extents([series_id])[series_id]


def extents(series_ids: Collection[int], last_year: int = 9999) -> dict[int, Extent]:
    """Of each series, or of its calendar years up to `last_year`."""
    rows = query(
        """SELECT id, blocks.* FROM unnest(%s::bigint[]) AS id, LATERAL (
               SELECT min(start_min), max(end_min),
                      coalesce(encode(sha256(string_agg(sha256, '' ORDER BY year)), 'hex'), '')
               FROM archive.block WHERE series_id = id AND year <= %s) AS blocks""",
        [keys(series_ids), last_year],
    )
    return {series_id: Extent(*rest) for series_id, *rest in rows}


def year_digests(series_ids: Iterable[int]) -> dict[int, dict[int, str]]:
    """For each series, a digest of every calendar year that has readings."""
    rows = query(
        """SELECT id, blocks.* FROM unnest(%s::bigint[]) AS id, LATERAL (
               SELECT array_agg(year), string_agg(encode(sha256, 'hex'), ' ')
               FROM archive.block WHERE series_id = id) AS blocks""",
        [keys(series_ids)],
    )
    return {key: dict(zip(years, text.split(), strict=True)) if years else {} for key, years, text in rows}
