"""Hunt for a candidate's worst case with Hypothesis, then shrink it to a simple one.

Each case that Hypothesis draws is sent with 31 neighbours in one call, so the budget counts calls and a program
that takes a second to start stays usable. For the same reason the shrinking is done in batches here, where
Hypothesis's own would need a call for every try.
"""

import contextlib
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import hypothesis
import numpy as np
from hypothesis import configuration
from hypothesis.internal.conjecture import providers
from hypothesis.strategies import SearchStrategy
from numpy.typing import NDArray

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.contract import COLUMNS
from barycheck.comparisons.inputs.parse_cases import parse_cases
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import GEODETIC, Cases
from barycheck.comparisons.model.changes import FAR
from barycheck.comparisons.model.instants import TICKS_A_DAY, format_utc, in_orbit, visible_spans_s
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.model.targets import SUN
from barycheck.comparisons.results.report import Progress, noted
from barycheck.comparisons.search import strategies
from barycheck.comparisons.search.strategies import Case, table_of
from barycheck.reference_impl.ephemeris import body_state
from barycheck.reference_impl.star import Star

from .judge import Judge, Judged, join_judged

BATCH = 32
SHRINK_CALLS = 5
KEEP = 0.5  # a simpler case must keep this much of the worst score, and must still fail if that did


_RANGES = {
    "ra_deg": (0, 359.9),
    "dec_deg": (-89, 89),
    "lon_deg": (-180, 180),
    "lat_deg": (-90, 90),
    "height_m": strategies.HEIGHTS_M,
    "z_meas": (-5e-4, 5e-4),
}


def _one_of(values: Sequence[float], random: np.random.Generator) -> float:
    """As `random.choice`, in a twentieth of the time."""
    return float(values[int(random.random() * len(values))])


def _motion(random: np.random.Generator) -> Case:
    """Anywhere in the range of `strategies.stars`, and at its ends as often as not."""
    parallax, speed, rv = (min(1.0, random.uniform(0.01, 2)) * most for most in (550, 120e3, 120e3))
    return strategies.motion(parallax, speed, random.uniform(0, 360), rv * _one_of((-1, 1), random)) | {
        "epoch_jd_tdb": _one_of(strategies.EPOCHS_JD, random)
    }


class Finding(NamedTuple):
    judged: Judged | None  # everything that was asked, the simple case last
    simple: Case | None
    crash: CandidateError | None = None


class _Stop(BaseException):
    """Leaves Hypothesis at once; an Exception would make it retry and shrink."""


class _Hunt:
    def __init__(self, judge: Judge, like: Cases, edge: bool, fixed: Case) -> None:
        self.judge, self.like, self.edge, self.fixed = judge, like, edge, fixed
        spans_s = visible_spans_s(like.target, like.orbit, like.kernel)
        self.span = spans_s if np.isfinite(spans_s).all() else None
        self.asked: list[Judged] = []
        self.last_rows: list[Case] = []
        self.worst: tuple[float, Case] | None = None

    def cases(self, rows: list[Case]) -> Cases:
        with noted():
            like = self.like
            return parse_cases(as_table(table_of(rows)), like.orbit, like.kernel, like.target).shaped_like(like)

    def allowed(self, *lists: list[Case]) -> list[list[Case]]:
        """Of each list. Unless edges are wanted, keep to what a telescope could see."""
        fixed = [[row | self.fixed for row in rows] for rows in lists]
        if self.edge or not any(fixed):
            return fixed
        visible = iter(self.is_visible(self.cases([row for rows in fixed for row in rows])))
        return [[row for row in rows if next(visible)] for rows in fixed]

    @staticmethod
    def is_visible(cases: Cases) -> NDArray[np.bool_]:
        """30° from the Sun and 10° up."""
        if cases.orbit is None:  # the Earth's centre, at UTC, is near enough
            place_m, is_up = body_state("earth", cases.utc, cases.kernel).position_m, sky.altitude_deg(cases) > 10
        else:
            place_m, is_up = Model(cases).observer(cases).position_m, np.full(len(cases), True)
        to_the_sun = body_state("sun", cases.utc, cases.kernel).position_m - place_m
        return np.asarray(is_up & ((sky.separation_deg(cases, to_the_sun) > 30) | (cases.target == SUN)))

    def scores(self, rows: list[Case]) -> list[float]:
        self.last_rows = rows
        first = sum(len(judged.cases) for judged in self.asked) + 1
        ids = np.array([f"search-{first + number}" for number in range(len(rows))])
        self.asked.append(self.judge(replace(self.cases(rows), ids=ids)))
        scores: list[float] = self.asked[-1].scores(self.judge.limits).tolist()
        return scores

    def try_around(self, case: Case, seed: int) -> float:
        """The worst score near this case. Half the batch goes to climbing from the worst so far."""
        random = np.random.default_rng(seed)
        if self.span is not None:
            case = case | {"utc": self.another_time(case["utc"], random)}
        drawn = [case, *(self.neighbour(case, random) for _ in range(3 * BATCH))]
        near_the_worst = [self.neighbour(self.worst[1], random) for _ in range(BATCH)] if self.worst else []
        own, climbing = self.allowed(drawn, near_the_worst)
        climbing = climbing[: BATCH // 2]
        own = own[: BATCH - len(climbing)]
        if not own:
            return 0.0
        scores = self.scores(own + climbing)
        best = max(zip(scores, own + climbing, strict=True), key=lambda pair: pair[0])
        self.worst = max(self.worst or best, best, key=lambda pair: pair[0])
        return max(scores[: len(own)])

    def neighbour(self, case: Case, random: np.random.Generator) -> Case:
        """The case with a few of its columns moved, a little or a lot."""
        moved: Case = {}
        for key, (low, high) in _RANGES.items():
            if random.random() < 0.35:
                step = random.normal() * (high - low) * _one_of((0.02, 0.3), random)
                moved[key] = round(float(min(max(case[key] + step, low), high)), 4 if high > 1 else 7)
        if random.random() < 0.2:  # far from any observatory too, under a star that stands high there
            lat_deg, height_m = round(random.uniform(-90, 90), 4), float(random.integers(*strategies.HEIGHTS_M))
            moved |= {"lon_deg": round(random.uniform(-180, 180), 4), "lat_deg": lat_deg, "height_m": height_m}
            moved["dec_deg"] = round(min(max(lat_deg + random.uniform(-30, 30), -89.0), 89.0), 4)
        if random.random() < 0.3:
            moved |= _motion(random)
        if random.random() < 0.5 and (time := self.another_time(case["utc"], random)):
            moved["utc"] = time
        return case | moved

    def another_time(self, utc: str, random: np.random.Generator) -> str | None:
        if self.span is not None:
            return str(format_utc(in_orbit(self.span, random.random(1)), 9)[0])
        step = _one_of(range(-20, 21), random) * _one_of((0.01, 2, 365), random)  # hours, weeks or years
        if random.random() < 0.15:  # the latest dates matter most, and are a small part of the span
            step = (strategies.last_day() - datetime.fromisoformat(utc[:10])).days - 1000 * random.random() ** 2 - 1
        when = datetime.fromisoformat(utc[:10]) + timedelta(
            days=round((step + int(utc[11:13]) / 24) * TICKS_A_DAY) / TICKS_A_DAY
        )
        day = datetime(when.year, when.month, when.day)
        inside = strategies.FIRST <= day < strategies.last_day() and day not in strategies.leap_days()
        return when.isoformat(timespec="microseconds") if inside else None

    def shrink(self, score: float, case: Case) -> Case:
        """Each call tries every simplification alone, and those that held last time piled up."""
        needed = max(KEEP * score, np.nextafter(1, 2)) if score > 1 else KEEP * score
        held: list[Case] = []
        for _ in range(SHRINK_CALLS):
            steps = [step for step in self.simplifications(case) if case | step | self.fixed != case]
            piles = [case | {k: v for step in held[:n] for k, v in step.items()} for n in range(len(held), 0, -1)]
            (rows,) = self.allowed([row for row in piles if row != case] + [case | step for step in steps])
            if not rows:
                break
            good = [row for row, got in zip(rows, self.scores(rows), strict=True) if got >= needed]
            if not good:
                break
            held = [step for step in steps if case | step in good and step.items() - good[0].items()]
            held = list({tuple(step): step for step in reversed(held)}.values())[::-1]  # the boldest for each column
            case = min(good, key=lambda row: len(inline(row, self.like)))
            held = [step for step in held if len(inline(case | step, self.like)) < len(inline(case, self.like))]
        return case

    def simplifications(self, case: Case) -> Iterator[Case]:
        """The boldest first."""
        yield FAR
        for key in (
            "z_meas",
            "rv_m_s",
            "pmra_mas_yr",
            "pmdec_mas_yr",
            "height_m",
            "lat_deg",
            "lon_deg",
            "dec_deg",
            "ra_deg",
        ):
            yield {key: 0.0}
        yield {"epoch_jd_tdb": FAR["epoch_jd_tdb"]}
        for digits in (1, 2):
            for key in sorted(case.keys() - {"utc", "epoch_jd_tdb"}):
                value = float(f"{case[key]:.{digits}g}")
                if abs(value) < {"ra_deg": 360, "dec_deg": 90, "lat_deg": 90, "lon_deg": 181}.get(key, np.inf):
                    yield {key: value}
        day = datetime.fromisoformat(case["utc"][:10])
        if self.like.orbit is None and day not in strategies.leap_days():
            yield {"utc": f"{case['utc'][:11]}{int(case['utc'][11:13]) // 3 * 3:02}:00:00"}


def search(judge: Judge, like: Cases, *, edge: bool, fixed: Case, calls: int, seed: int, progress: Progress) -> Finding:
    """`like` gives the observer and the ephemeris, and `fixed` the columns that may not change."""
    hunt, crashes = _Hunt(judge, like, edge, fixed), []
    done: list[float] = []
    drawn = strategies.ordinary_cases() | strategies.edge_cases() if edge else strategies.ordinary_cases()

    def explore(case: Case) -> None:
        progress("searching for the worst case", len(done), calls)
        try:
            done.append(hunt.try_around(case, seed * 1000 + len(done)))
        except CandidateError as error:
            crashes.append(error)
            raise _Stop from None
        if len(done) >= calls or done[-1] == np.inf:
            raise _Stop
        hypothesis.target(float(np.log10(done[-1] + 1e-12)))

    _draw(drawn, explore, calls, seed)
    try:
        if crashes:
            raise crashes[0]
        if hunt.worst is None:
            return Finding(None, None)
        simple = hunt.shrink(*hunt.worst)
        hunt.scores([simple])
    except CandidateError as error:
        row = judge.culprit(hunt.cases(hunt.last_rows), error)
        culprit = None if row is None else hunt.last_rows[row]
        return Finding(join_judged(hunt.asked) if hunt.asked else None, culprit, error)
    return Finding(join_judged(hunt.asked), simple)


def warm_up() -> None:
    """Hypothesis's first draw takes a tenth of a second."""
    _draw(strategies.ordinary_cases(), lambda case: None, calls=1, seed=0)


def _draw(cases: SearchStrategy[Case], use: Callable[[Case], None], calls: int, seed: int) -> None:
    settings = hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=calls,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    with contextlib.suppress(_Stop), _private_storage(), _no_constants_from_source():
        hypothesis.seed(seed)(settings(hypothesis.given(cases)(use)))()


@contextlib.contextmanager
def _private_storage() -> Iterator[None]:
    """Keep Hypothesis's caches out of the user's folder."""
    before = getattr(configuration, "__hypothesis_home_directory", None)
    with tempfile.TemporaryDirectory(prefix="barycheck-") as folder:
        configuration.set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            configuration.set_hypothesis_home_dir(before)


@contextlib.contextmanager
def _no_constants_from_source() -> Iterator[None]:
    """Hypothesis would parse every local module for numbers to try, which takes a second and makes the search depend
    on what has been imported. It has no setting for that, so a release without these names is left as it is.
    """
    collect, none = getattr(providers, "_get_local_constants", None), getattr(providers, "Constants", None)
    if collect and none:
        providers._get_local_constants = none
    try:
        yield
    finally:
        if collect:
            providers._get_local_constants = collect


def inline(case: Case, like: Cases) -> str:
    """The case as `--case` takes it, without the columns that are at their default."""
    optional = {*FAR, "z_meas"} - ({"epoch_jd_tdb"} if case["pmra_mas_yr"] or case["pmdec_mas_yr"] else set())
    unused = (*(GEODETIC if like.orbit else ()), *(Star._fields if like.target else ()))
    shown = {
        key: value if key == "utc" else f"{value:.12g}"
        for key, value in sorted(case.items(), key=lambda item: COLUMNS.index(item[0]))
        if not (key in optional and value == FAR.get(key, 0)) and key not in unused
    }
    return ",".join(f"{key}={value}" for key, value in shown.items())
