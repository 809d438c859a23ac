"""`barycheck compare` checks the reference against TEMPO2's tables and every installed peer."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model.cases import join, kernel_path
from barycheck.comparisons.model.terms import term_sizes
from barycheck.comparisons.results.earlier import Saved, with_baseline
from barycheck.comparisons.results.format import CompareBody, PeerSearch, ScanCheck, Scanned, Term
from barycheck.comparisons.results.report import Progress, Report, new_report, noted, silent
from barycheck.fixtures import published
from barycheck.reference_impl.errors import InputError

from . import independent, live, live_targets, peer_search, scans, tempo2
from .comparison import Comparison
from .moved import EarlierCompare

PEERS = ("barycorrpy", "pint", "astropy", "skyfield", "helcorr")
MAIN_PEERS = ("barycorrpy", "pint")  # these take every input of a star, so they are searched and scanned too
SEARCH_CALLS = 20


def compare(
    published_series: str | Path | None = None,
    *,
    ephemeris: str | Path | None = None,
    baseline: Saved | None = None,
    search: int | None = None,
    seed: int = 0,
    only: Sequence[str] = (),
    progress: Progress = silent,
) -> Report:
    """Check barycheck's reference against TEMPO2 and other independent codes, and return the report.

    published_series: the file of the full τ Ceti table of Wright & Eastman (2014), if you have it.
    ephemeris: an SPK kernel for the reference. TEMPO2's tables and the other codes still use DE440.
    baseline: an earlier report, or its path. `report["baseline"]` lists what has changed. The verdict is not affected.
    search: how many calls of 32 cases the search makes to barycorrpy and to PINT. The default is 20, and 0 skips it.
    seed: the random seed of the search.
    only: single cases, written as column=value pairs. Only these are checked, against barycorrpy and PINT.
    """
    if seed < 0 or (search or 0) < 0:
        raise InputError("--seed and --search must be zero or more")
    if only and (search or published_series or baseline):
        raise InputError("--case replays single cases, so it cannot be used with --search, --published or --baseline")
    old = None if baseline is None else EarlierCompare(baseline)
    series, kernel = None if published_series is None else Path(published_series), kernel_path(ephemeris)
    calls, flags = SEARCH_CALLS if search is None else search, [f"--ephemeris={ephemeris}"] if ephemeris else []
    with noted() as notes:
        if only:
            body = _replayed([only] if isinstance(only, str) else list(only), kernel, flags)
        else:
            body = _everything(series, kernel, calls, seed, flags, progress)
    body["warnings"] = notes
    data = [*published.TEMPO2_FILES, published.TABLE_2, *([series] if series else [])]
    report = new_report("compare", body, seed=seed if calls and not only else None, kernel=kernel, data=data)
    return with_baseline(report, old.since(report)) if old else report


def _replayed(texts: list[str], kernel: str, flags: list[str]) -> CompareBody:
    cases = [peer_search.parse_case(text) for text in texts]
    body = _body(searches=[peer_search.replay(peer(name), kernel, cases, flags) for name in MAIN_PEERS])
    body["only"] = texts
    return body


def _everything(
    series: Path | None, kernel: str, calls: int, seed: int, flags: list[str], progress: Progress
) -> CompareBody:
    progress("TEMPO2's tables and the exact solutions", 0, 1)
    from_paper = list(tempo2.published_comparisons(series, kernel))
    tables = [*published.tempo2_tables(), published.tempo2_scatter()]
    lines = [line for table in tables for line in tempo2.stored_comparisons(table, kernel)] + from_paper
    lines += [*independent.exact_comparisons(kernel), *independent.binary_comparisons(kernel)]
    lines += [*independent.reflection_comparisons(kernel), *independent.applet_comparisons(kernel)]
    scanned = scans.scan_cases(kernel)
    with ThreadPoolExecutor(2) as pool:  # each thread only waits for a peer's process
        peer_scans = [pool.submit(scans.peer_checks, peer(name), scanned) for name in MAIN_PEERS]
        jobs = {name: pool.submit(job) for name, job in _live_jobs(kernel).items()}
        for done, (name, job) in enumerate(jobs.items()):
            progress(name, done, len(jobs))
            lines += job.result()
    scan_checks = scans.tempo2_checks(scanned) + [each for job in peer_scans for each in job.result()]
    searches = [
        peer_search.search(peer(name), kernel, calls=calls, seed=seed, flags=flags, progress=progress)
        for name in (MAIN_PEERS if calls else ())
    ]
    study = as_table({"jd_utc": published.paper_jd_utc()} | published.TAU_CETI | published.CTIO)
    terms = term_sizes(parse_cases(study, kernel=kernel))
    return _body(lines, searches, list(scans.our_scans(scanned)), scan_checks, terms)


def _live_jobs(kernel: str) -> dict[str, Callable[[], list[Comparison]]]:
    tables = published.tempo2_tables()
    cases = join([parse_cases(as_table(table.columns), kernel=kernel).take(slice(0, None, 10)) for table in tables])
    jobs: dict[str, Callable[[], list[Comparison]]] = {n: partial(live.peer_comparisons, peer(n), cases) for n in PEERS}
    for name in ("astropy", "skyfield"):
        jobs[f"{name} on recent dates"] = partial(live.recent_comparisons, peer(name), cases)
    jobs["barycorrpy's solar mode"] = partial(live_targets.solar_comparisons, cases.take(slice(0, None, 4)))
    jobs["barycorrpy's reflected light"] = partial(live_targets.reflected_comparisons, cases.take(slice(0, None, 10)))
    jobs["PINT's binaries"] = partial(live_targets.binary_comparisons, kernel)
    jobs["stistools"] = partial(live.stistools_comparisons, cases)
    return jobs


def _body(
    lines: Sequence[Comparison] = (),
    searches: Sequence[PeerSearch] = (),
    our_scans: Sequence[Scanned] = (),
    scan_checks: Sequence[ScanCheck] = (),
    terms: Sequence[Term] = (),
) -> CompareBody:
    checks = [line.check() for line in lines]
    checks += [*map(scans.scan_check, scan_checks), *map(peer_search.search_check, searches)]
    return {
        "verdict": "pass" if all(check["status"] in ("pass", "skipped") for check in checks) else "fail",
        "warnings": [],
        "checks": checks,
        "comparisons": [line.record() for line in lines],
        "searches": list(searches),
        "scan_curves": list(our_scans),
        "scan_checks": list(scan_checks),
        "terms": list(terms),
    }
