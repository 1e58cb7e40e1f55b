"""A series' grid of steps, and how its readings are cut into blocks: one for each calendar year."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from climo.archive import codec
from climo.archive.strip import Strip, new_year
from climo.hydrology.series import Series, State


class StepGrid(NamedTuple):
    """A series' steps start at `phase_min` + k `step_min` minutes after 1970."""

    step_min: int
    phase_min: int

    def next_start(self, time_min: int) -> int:
        """The start of the first step at or after a time."""
        return time_min + (self.phase_min - time_min) % self.step_min

    def blank(self, start_min: int, end_min: int) -> Strip:
        start = self.next_start(start_min)
        return Strip.blank(start, self.step_min, max(self.next_start(end_min) - start, 0) // self.step_min)

    def decoded(self, blocks: Iterable[bytes], start_min: int, end_min: int) -> Series:
        """The steps that start in [start, end), missing where no block holds them."""
        start = self.next_start(start_min)
        return codec.decode_span(
            blocks, start, self.step_min, max(self.next_start(end_min) - start, 0) // self.step_min
        )

    def blank_years(self, years: range) -> Strip:
        return self.blank(new_year(years.start), new_year(years.stop))


def block_rows(series_id: int, strip: Strip) -> list[dict[str, Any]]:
    """A row of `tables.block` for each year of the strip that has readings. Equal readings give equal bytes."""
    rows = []
    for year, whole in strip.years():
        part = whole.trimmed(whole.state != State.MISSING)
        if len(part):
            bounds = {"start_min": part.start_min, "end_min": part.end_min}
            rows.append({"series_id": series_id, "year": year, "data": codec.encode(part), **bounds})
    return rows


def years_said(given: Strip) -> dict[int, Strip]:
    """What a layer says of each year."""
    said = {year: whole.trimmed((whole.state != State.MISSING) | (whole.line > 0)) for year, whole in given.years()}
    return {year: part for year, part in said.items() if len(part)}
