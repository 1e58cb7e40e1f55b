"""The stored form of a station's months."""

import numpy as np

from climo.analysis.results.record import STORED_ROW, MonthRecord
from climo.hydrology.totals import Month


def test_a_stored_row_keeps_its_meaning():
    row = [1997, 7, 31, 120.5, 9, 0.97, 30, 0.4, 0.06]
    month = Month(
        year=1997, month=7, days=31, total_mm=120.5, wet_days=9, coverage=0.97, known_days=30, hidden_wet_days=0.4
    )
    assert MonthRecord.from_stored(row) == (month, 0.06)
    written = np.array([tuple(row)], STORED_ROW)[0]
    assert {name: written[name] for name in STORED_ROW.names} == vars(month) | {"missing_fraction": 0.06}
