"""`barycheck compare`: the reference against TEMPO2's tables and every installed peer."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.inputs.parse_cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model.cases import join, kernel_path
from barycheck.comparisons.model.terms import term_sizes
from barycheck.comparisons.results.earlier import Saved, with_baseline
from barycheck.comparisons.results.format import CompareBody
from barycheck.comparisons.results.report import Progress, Report, new_report, noted, silent
from barycheck.fixtures import published

from . import independent, live, live_targets, tempo2
from .moved import Baseline

PEERS = ("barycorrpy", "pint", "astropy", "skyfield", "helcorr")


def compare(
    published_series: str | Path | None = None,
    *,
    ephemeris: str | Path | None = None,
    baseline: Saved | None = None,
    progress: Progress = silent,
) -> Report:
    """Check the reference, and return the report.

    published_series: the full τ Ceti table of Wright & Eastman (2014), if you have it.
    ephemeris: an SPK kernel for the reference. The tables and the peers keep DE440.
    baseline: an earlier report, or its path. `report["baseline"]` says what has moved; the verdict is as without it.
    """
    old = None if baseline is None else Baseline(baseline)
    series, kernel = None if published_series is None else Path(published_series), kernel_path(ephemeris)
    with noted() as notes:
        from_paper = list(tempo2.published_comparisons(series, kernel))
        tables = published.tempo2_tables()
        cases = join([parse_cases(as_table(table.columns), kernel=kernel).take(slice(0, None, 10)) for table in tables])
        jobs = {name: partial(live.peer_comparisons, peer(name), cases) for name in PEERS}
        for name in ("astropy", "skyfield"):
            jobs[f"{name} on recent dates"] = partial(live.recent_comparisons, peer(name), cases)
        jobs["barycorrpy's solar mode"] = partial(live_targets.solar_comparisons, cases.take(slice(0, None, 4)))
        jobs["its reflected light"] = partial(live_targets.reflected_comparisons, cases.take(slice(0, None, 10)))
        jobs["PINT's binaries"] = partial(live_targets.binary_comparisons, kernel)
        jobs["stistools"] = partial(live.stistools_comparisons, cases)
        progress("TEMPO2 tables", 0, len(jobs) + 1)
        lines = [line for table in tables for line in tempo2.stored_comparisons(table, kernel)] + from_paper
        lines += [*independent.exact_comparisons(kernel), *independent.binary_comparisons(kernel)]
        lines += [*independent.reflection_comparisons(kernel), *independent.applet_comparisons(kernel)]
        with ThreadPoolExecutor(2) as pool:
            for done, (name, job) in enumerate([(name, pool.submit(job)) for name, job in jobs.items()], 1):
                progress(name, done, len(jobs) + 1)
                lines += job.result()
        study = as_table({"jd_utc": published.paper_jd_utc()} | published.TAU_CETI | published.CTIO)
        terms = term_sizes(parse_cases(study, kernel=kernel))
    checks = [line.check() for line in lines]
    body: CompareBody = {
        "verdict": "pass" if all(check["status"] in ("pass", "skipped") for check in checks) else "fail",
        "warnings": notes,
        "checks": checks,
        "comparisons": [line.record() for line in lines],
        "terms": terms,
    }
    data = [*published.TEMPO2_FILES, published.TABLE_2, *([series] if series else [])]
    report = new_report("compare", body, kernel=kernel, data=data)
    return with_baseline(report, old.since(report)) if old else report
