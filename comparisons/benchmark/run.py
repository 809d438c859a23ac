"""`barycheck benchmark`: speed and memory, side by side with the peers, in one run."""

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
from barycheck.comparisons.candidates.kinds import Isolated
from barycheck.comparisons.candidates.peers import peer
from barycheck.reference_impl.errors import InputError

from . import files

PARTS = ("correct", "gate", "retime", "audit")
# Each piece of work: its title, its spread of epochs, and how many epochs each implementation is given.
# barycorrpy and PINT take one epoch at a time, so a few hundred give their rate.
_CORRECT = [
    ("scattered over 20 years", "scattered", {"barycheck": 1e4, "astropy": 1e4, "barycorrpy": 500, "pint": 500}),
    ("a new star and site in each row", "varied", {"barycheck": 1e4}),
    ("scattered over 20 years", "scattered", {"barycheck": 1e6}),
    ("within an hour", "dense", {"barycheck": 1e6, "astropy": 1e6}),
    ("within an hour", "dense", {"barycheck": 1e7}),
    ("within an hour, in orbit", "orbit", {"barycheck": 1e5, "stistools": 1e5}),
]


class Timing(NamedTuple):
    work: str
    who: str
    items: int
    seconds: float | None  # None if it is not installed
    peak_mb: float | None  # of the process and its children together
    slower: float | None = None  # for each item, than barycheck on the same work


def benchmark(parts: Sequence[str] = PARTS, scale: float = 1.0) -> Iterator[Timing]:
    if unknown := set(parts) - set(PARTS):
        raise InputError(f"the benchmark has no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    if not 0 < scale <= 100:
        raise InputError("--scale must be above 0 and at most 100")
    with Isolated("") as private, tempfile.TemporaryDirectory(prefix="barycheck-") as name:
        folder, env = Path(name), {key: value for key, value in private.env.items() if key != "GITHUB_STEP_SUMMARY"}

        def command(title: str, items: int, *words: str | Path) -> Timing:
            return Timing(title, "barycheck", items, *_measured(["barycheck", *map(str, words)], env, folder)[:2])

        def size(items: float) -> int:
            return max(round(items * scale), 20)

        for title, spread, sizes in _CORRECT if "correct" in parts else ():
            ours = 0.0
            for who, epochs in ((who, size(items)) for who, items in sizes.items()):
                if who != "barycheck" and peer(who).version is None:
                    yield Timing(f"epochs {title}", who, epochs, None, None)
                    continue
                _, peak_mb, printed = _measured([f"{__package__}.workloads", who, spread, str(epochs)], env, folder)
                seconds = float(printed.split()[-1])
                ours = ours or seconds / epochs
                yield Timing(
                    f"epochs {title}",
                    who,
                    epochs,
                    seconds,
                    peak_mb,
                    seconds / epochs / ours if who != "barycheck" else None,
                )
        if "gate" in parts:
            noisy = "import barycheck\ndef f(c): return barycheck.correct(c) | {'z_b': c['jd_utc'] % 1e-4}"
            (folder / "unexplained.py").write_text(noisy)
            yield command("gate, whole command: a pass", 1, "gate", "barycheck:correct")
            yield command("gate, whole command: nothing fits", 1, "gate", "unexplained.py:f")
        if "retime" in parts:
            tag = files.write_tag_file(folder / "tag.fits", 57808.01, size(4.5e6))
            orbit = write_orbit_file(folder / "orbit.fits", 57807.0, 3.0)
            yield command("retime, whole command: events", size(4.5e6), "retime", tag, "--observer", orbit)
        if "audit" in parts:
            yield command(
                "audit, whole command: files", size(1e4), "audit", files.write_headers(folder / "archive", size(1e4))
            )
            shutil.rmtree(folder / "archive")
            yield command(
                "audit, whole command: table rows", size(1e6), "audit", files.write_table(folder / "t.csv", size(1e6))
            )


def _measured(module: list[str], env: dict[str, str], folder: Path) -> tuple[float, float, str]:
    """Wall seconds, peak resident MB of the whole tree of processes (sampled every 50 ms), and what it printed."""
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-P", "-m", *module], stdout=output, stderr=subprocess.STDOUT, env=env, cwd=folder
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
    if process.returncode != 0 and not (process.returncode == 1 and "FAIL" in printed):
        raise InputError(f"the benchmark's `{' '.join(module)}` failed: {printed[-500:]}")
    return seconds, peak / 1e6, printed
