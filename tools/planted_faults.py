"""Measure the figures for planted faults in docs/diagnosis-method.md: python tools/planted_faults.py [PAIRS]"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import barycheck
from barycheck.comparisons.results.csv_output import write_csv
from barycheck.comparisons.results.wording import amount

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import planted


def gate(faults):
    with tempfile.TemporaryDirectory() as folder:
        write_csv(Path(folder, "answers.csv"), [planted.answers(barycheck.cases("default-1"), faults)])
        return barycheck.gate(answers=Path(folder, "answers.csv"), **planted.LIMITS)


def names(report):
    return tuple(sorted(diagnosis["fault"] for diagnosis in report["diagnoses"]))


if __name__ == "__main__":
    pairs = planted.random_pairs(int(sys.argv[1]) if sys.argv[1:] else 200, seed=1)
    with ProcessPoolExecutor(2) as pool:
        print("| planted | largest in velocity | in time | named | fitted size (planted) |\n|---|--:|--:|---|--:|")
        for fault, report in zip(planted.FAULTS, pool.map(gate, [(f,) for f in planted.FAULTS]), strict=True):
            sizes = report["quantities"]
            velocity, time = max(sizes["rv"]["max"], sizes["z_true"]["max"]), sizes["time"]["max"]
            cells = [amount(velocity, "m/s", digits=2) * (velocity > 3e-4), amount(time, "s", digits=2) * (time > 2e-6)]
            first = report["diagnoses"][0]
            fitted = f"{first['size']:.5g} ({planted.SIZES[fault]:g}) {first['unit']}" if fault in planted.SIZES else ""
            named = "the same" if names(report) == (fault,) else ", ".join(names(report))
            print(f"| `{fault}` | {' | '.join(cells)} | {named} | {fitted} |")
        found = [names(report) for report in pool.map(gate, pairs)]
    both = sum(set(pair) <= set(named) for pair, named in zip(pairs, found, strict=True))
    wrong = sum(bool(set(named) - {*pair, "unexplained"}) for pair, named in zip(pairs, found, strict=True))
    print(f"\nBoth named in {both} of {len(pairs)} pairs; a name that was not planted in {wrong}.")
    for pair, named in sorted(set(zip(pairs, found, strict=True))):
        if pair != named:
            print(" + ".join(pair), "→", ", ".join(named))
