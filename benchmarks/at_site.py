"""The at-site fits beside the libraries that fit a GEV and resample for its limits.

climo's stage is timed from reading the maxima to storing the fits of four methods. The peers are timed in one
process and in memory, on one method and a few samples.
"""

import warnings

import numpy as np
from django.db.models import Min
from harness import climo, scratch_database, seconds, show
from simulated import DURATIONS_MIN, YEARS, fill, sample

from climo.hydrology.frequency import RETURN_PERIODS_YR

STATIONS = 1000
RESAMPLES = 1000


def with_lmoments3(depths: np.ndarray, random: np.random.Generator) -> np.ndarray:
    from lmoments3.distr import gev

    probabilities = 1 - 1 / np.array(RETURN_PERIODS_YR)
    resamples = random.choice(depths, (RESAMPLES, len(depths)))
    return np.percentile([gev.ppf(probabilities, **gev.lmom_fit(one)) for one in resamples], [5, 95], axis=0)


def with_pyextremes(depths: np.ndarray) -> object:
    import pandas as pd
    from pyextremes import EVA

    model = EVA.from_extremes(
        pd.Series(depths, pd.to_datetime([f"{year}-07-01" for year in YEARS])), block_size="365.2425D"
    )
    model.fit_model(distribution="genextreme")
    return model.get_summary(return_period=list(RETURN_PERIODS_YR), alpha=0.9, n_samples=RESAMPLES)


def at_site_seconds(*options: object) -> float:
    """From the start of the stage's first batch to that of the next stage's, in a run of everything."""
    from climo.analysis.models import Run

    climo("recompute", "--all", *options)
    began = dict(Run.objects.first().parts.values_list("stage").annotate(Min("began_at")))
    return (began["regional fits"] - began["at-site fits"]).total_seconds()


def main() -> None:
    random, fits = np.random.default_rng(1), STATIONS * len(DURATIONS_MIN)
    with scratch_database():
        fill(STATIONS)
        climo("recompute")
        whole, memory_mb = climo("recompute", "--all")
        rounds = [
            (
                at_site_seconds(),
                at_site_seconds("--processes", 1),
                seconds(lambda: with_lmoments3(sample(random), random), 3),
            )
            for _ in range(3)
        ]
    stage, alone, peer = map(min, zip(*rounds, strict=True))
    for what, taken in {"as the command runs them": stage, "in one process": alone}.items():
        measured = f"{peer * fits / taken:,.0f} times ({taken / fits * 1000:.2f} ms against {peer * 1000:.0f} ms)"
        show(f"At-site fits with limits against lmoments3, {what}", measured, "1,000", peer * fits / taken >= 1000)
    show("The same for the whole command, with start-up and every other stage", f"{peer * fits / whole:.0f} times")
    show(f"Memory for {STATIONS:,} stations", f"{memory_mb:.0f} MB", "1 GB", memory_mb < 1024)
    with warnings.catch_warnings(action="ignore"):
        peer = seconds(lambda: with_pyextremes(sample(random)), repeats=2)
    show("The same against pyextremes", f"{peer * fits / alone:,.0f} times ({peer:.1f} s)")


if __name__ == "__main__":
    main()
