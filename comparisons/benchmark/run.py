"""`barycheck benchmark` measures speed and memory, side by side with the peers, in one run."""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

from barycheck.comparisons.candidates.circular_orbit import write_orbit_file
from barycheck.comparisons.candidates.guard import Guard
from barycheck.comparisons.candidates.kinds import Isolated, interpreter
from barycheck.comparisons.candidates.peers import peer
from barycheck.comparisons.inputs.formats.fits_header import is_fits
from barycheck.comparisons.results.temporary import temporary_folder
from barycheck.reference_impl.errors import InputError

from . import files

EXAMPLE = Path(__file__).parents[2] / "examples" / "candidate.py"  # in a clone
PARTS = ("correct", "csv", "gate", "retime", "audit", "budget")
# Each piece of work: its title, its spread of epochs, and how many epochs each implementation is given.
# barycorrpy and PINT take one epoch at a time, so a few hundred give their rate.
_CORRECT = [
    ("scattered over 20 years", "scattered", {"barycheck": 1e4, "astropy": 1e4, "barycorrpy": 500, "pint": 500}),
    ("scattered over 20 years", "scattered", {"barycheck": 1e6}),
    ("within an hour", "dense", {"barycheck": 1e6, "astropy": 1e6}),
    ("within an hour", "dense", {"barycheck": 1e7}),
    ("within an hour, in orbit", "orbit", {"barycheck": 1e5, "stistools": 1e5}),
]


class Timing(NamedTuple):
    work: str
    who: str
    items: int
    seconds: float | None = None  # None if it is not installed
    peak_mb: float | None = None  # of the process and its children together
    slower: float | None = None  # for each item, than barycheck's row above


class _Bench(NamedTuple):
    folder: Path
    env: dict[str, str]
    scale: float

    def size(self, items: float) -> int:
        return max(round(items * self.scale), 20)

    def command(self, title: str, items: int, *words: str | Path, python: str | None = None) -> Timing:
        """Time a command from start to end, as a user waits for it."""
        seconds, peak_mb, _ = _measured(python or sys.executable, ["barycheck", *map(str, words)], self)
        return Timing(title, "the other release" if python else "barycheck", items, seconds, peak_mb)

    def workload(self, title: str, who: str, spread: str, items: int) -> Timing:
        """Time a piece of work, without the time that its process takes to start."""
        _, peak_mb, printed = _measured(sys.executable, [f"{__package__}.workloads", who, spread, str(items)], self)
        return Timing(title, who, items, float(printed.split()[-1]), peak_mb)


def benchmark(
    parts: Sequence[str] = PARTS, scale: float = 1.0, header: Path | None = None, against: str | None = None
) -> Iterator[Timing]:
    """Time each kind of work.

    `header` is a real file to audit copies of, and `against` a Python that has another release of barycheck.
    """
    if unknown := set(parts) - set(PARTS):
        raise InputError(f"the benchmark has no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    if not 0 < scale <= 100:
        raise InputError("--scale must be above 0 and at most 100")
    if header is not None and not is_fits(header):
        raise InputError(f"{header}: is not a FITS file")
    other = interpreter(against, "--against") if against else None
    with Isolated("") as private, temporary_folder() as name:
        bench = _Bench(Path(name), {key: text for key, text in private.env.items() if "GITHUB" not in key}, scale)
        jobs = {
            "correct": _epochs(bench),
            "csv": _csv(bench),
            "gate": _gate(bench, other),
            "retime": _retime(bench),
            "audit": _audit(bench, header),
            "budget": _budget(bench),
        }
        for part in (part for part in PARTS if part in parts):
            yield from jobs[part]


def _beside(first: Timing, other: Timing) -> Timing:
    if first.seconds is None or other.seconds is None:
        return other
    return other._replace(slower=(other.seconds / other.items) / (first.seconds / first.items))


def _epochs(bench: _Bench) -> Iterator[Timing]:
    for words, spread, sizes in _CORRECT:
        title = f"epochs {words}"
        yield (ours := bench.workload(title, "barycheck", spread, bench.size(sizes["barycheck"])))
        for who, epochs in ((who, bench.size(items)) for who, items in sizes.items() if who != "barycheck"):
            is_installed = peer(who).version is not None
            yield (
                _beside(ours, bench.workload(title, who, spread, epochs))
                if is_installed
                else Timing(title, who, epochs)
            )


def _csv(bench: _Bench) -> Iterator[Timing]:
    rows = bench.size(1e6)
    path = files.write_cases(bench.folder / "cases.csv", rows)
    yield (arrays := bench.workload("a new star and site in each row, as arrays", "barycheck", "varied", rows))
    yield _beside(
        arrays, bench.command("the same from CSV to CSV, whole command", rows, "correct", path, "-o", "out.csv")
    )


def _gate(bench: _Bench, other: str | None) -> Iterator[Timing]:
    """Time the gate. A pass is short, so its time is the median of several, taken in turns with the other release."""
    words = [f"{EXAMPLE}:correct", "--convention=iau"] if EXAMPLE.is_file() else ["barycheck:correct"]
    pythons = [None, other] if other else [None]
    runs = [
        [bench.command("gate, whole command: a pass", 1, "gate", *words, python=p) for p in pythons] for _ in range(9)
    ]
    ours, *others = (sorted(each, key=lambda run: run.seconds or 0)[len(each) // 2] for each in zip(*runs, strict=True))
    yield from (ours, *(_beside(ours, each) for each in others))
    noisy = "import barycheck\ndef f(c): return barycheck.correct(c) | {'z_b': c['jd_utc'] % 1e-4}"
    (bench.folder / "unexplained.py").write_text(noisy)
    yield bench.command("gate, whole command: nothing fits", 1, "gate", "unexplained.py:f")


def _retime(bench: _Bench) -> Iterator[Timing]:
    tag = files.write_tag_file(bench.folder / "tag.fits", 57808.01, events := bench.size(4.5e6))
    orbit = write_orbit_file(bench.folder / "orbit.fits", 57807.0, 3.0)
    yield bench.command("retime, whole command: events", events, "retime", tag, "--observer", orbit)


def _audit(bench: _Bench, header: Path | None) -> Iterator[Timing]:
    folder, count, rows = bench.folder / "archive", bench.size(1e4), bench.size(1e6)
    archive = files.write_copies(folder, header, count) if header else files.write_headers(folder, count)
    yield (ours := bench.command("audit, whole command: files, one process", count, "audit", archive, "--jobs=1"))
    yield _beside(ours, bench.workload("only reading their headers", "getheader", str(archive), count))
    yield bench.command("audit, whole command: files", count, "audit", archive)
    shutil.rmtree(archive)
    yield bench.command(
        "audit, whole command: table rows", rows, "audit", files.write_table(bench.folder / "t.csv", rows)
    )


def _budget(bench: _Bench) -> Iterator[Timing]:
    def survey(stars: int) -> Timing:
        path = files.write_target_list(bench.folder / "stars.csv", stars)
        span = "--site=harps", "--start=2021-01-01", "--stop=2026-01-01"
        return bench.command("budget, whole command: stars", stars, "budget", path, *span)

    yield (few := survey(bench.size(200)))
    yield _beside(few, survey(bench.size(2000)))


def _measured(python: str, module: list[str], bench: _Bench) -> tuple[float, float, str]:
    """Run a module, and return its wall seconds, its peak memory and what it printed.

    The memory is the resident MB of the whole tree of processes, sampled every 50 ms.
    """
    earlier_report = _report_written_ns(bench)
    with tempfile.TemporaryFile("w+", errors="replace") as output, contextlib.closing(Guard()) as guard:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [python, "-P", "-m", *module],
            stdout=output,
            stderr=subprocess.STDOUT,
            env=guard.marked(bench.env),
            cwd=bench.folder,
        )
        try:
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                time.sleep(0.05)
        finally:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        seconds = time.perf_counter() - start
        output.seek(0)
        printed = output.read()
    is_a_verdict = (
        process.returncode == 1 and _report_written_ns(bench) != earlier_report
    )  # Python's own crash is 1 too
    if process.returncode != 0 and not is_a_verdict:
        raise InputError(f"the benchmark's `{' '.join(module)}` failed: {printed[-500:]}")
    return seconds, peak / 1e6, printed


def _report_written_ns(bench: _Bench) -> int | None:
    report = bench.folder / "barycheck-report" / "report.json"
    return report.stat().st_mtime_ns if report.is_file() else None
