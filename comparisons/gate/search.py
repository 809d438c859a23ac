"""Hunt for a candidate's worst case with Hypothesis, then shrink it to a simple one.

Each case that Hypothesis draws is sent with 31 neighbours in one call, so the budget counts calls and a program
that takes a second to start stays usable. For the same reason the shrinking is done in batches here, where
Hypothesis's own would need a call for every try.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import hypothesis
import numpy as np
from numpy.typing import NDArray

from barycheck.comparisons.candidates.process import CandidateError
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.contract import COLUMNS
from barycheck.comparisons.inputs.python_inputs import as_table
from barycheck.comparisons.model import sky
from barycheck.comparisons.model.cases import GEODETIC, Cases, join
from barycheck.comparisons.model.changes import FAR
from barycheck.comparisons.model.instants import day_of, mjd_of, visible_spans_s
from barycheck.comparisons.model.model import Model
from barycheck.comparisons.model.targets import SUN
from barycheck.comparisons.results.report import Progress, noted
from barycheck.comparisons.search import strategies
from barycheck.comparisons.search.drawing import Stop, draw
from barycheck.comparisons.search.neighbours import another_time, neighbour
from barycheck.comparisons.search.strategies import Case, Days, table_of
from barycheck.reference_impl.constants import DAY_S, J2000_JD, MJD_ZERO_JD
from barycheck.reference_impl.ephemeris import body_state
from barycheck.reference_impl.errors import warn
from barycheck.reference_impl.star import Star
from barycheck.reference_impl.vectors import Array

from .crashes import crashing_row
from .judge import Judge, Judged, join_judged
from .question import Question
from .restriction import Restriction, date_text
from .suites import suite_cases

BATCH = 32
SHRINK_CALLS = 5
KEEP = 0.5  # a simpler case must keep this much of the worst score, and must still fail if that did


class SearchOutcome(NamedTuple):
    """A search ends with a simple case that is nearly its worst, or with one that crashes the candidate."""

    judged: Judged | None  # everything that was asked, the simple case last
    simple: Case | None
    crash: CandidateError | None = None
    crashed_among: Cases | None = None  # the suite and the last call, if one case of that crashes it by itself


class _Hunt:
    def __init__(self, judge: Judge, like: Cases, question: Question, days: Days) -> None:
        self.judge, self.like, self.days = judge, like, days
        self.edge, self.fixed = "edge" in question.suite, question.restriction.columns
        spans_s = visible_spans_s(like.target, like.orbit, like.kernel)
        self.span = _within(spans_s, question.restriction) if np.isfinite(spans_s).all() else None
        self.asked: list[Judged] = []
        self.last_rows: list[Case] = []
        self.worst: tuple[float, Case] | None = None

    def cases(self, rows: list[Case]) -> Cases:
        with noted():
            like = self.like
            return parse_cases(as_table(table_of(rows)), like.orbit, like.kernel, like.target).shaped_like(like)

    def allowed(self, *lists: list[Case]) -> list[list[Case]]:
        """Return the cases of each list that a telescope could see, or all of them if edges are wanted."""
        fixed = [[row | self.fixed for row in rows] for rows in lists]
        if self.edge or not any(fixed):
            return fixed
        visible = iter(self.is_visible(self.cases([row for rows in fixed for row in rows])))
        return [[row for row in rows if next(visible)] for rows in fixed]

    @staticmethod
    def is_visible(cases: Cases) -> NDArray[np.bool_]:
        """Return whether each target is 30° from the Sun and 10° above the horizon."""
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
        """Return the worst score near this case. Half the batch goes to climbing from the worst so far."""
        random = np.random.default_rng(seed)
        if self.span is not None:
            case = case | {"utc": another_time(case["utc"], random, self.days, self.span)}
        drawn = [case, *(neighbour(case, random, self.days, self.span) for _ in range(3 * BATCH))]
        near_the_worst = (
            [neighbour(self.worst[1], random, self.days, self.span) for _ in range(BATCH)] if self.worst else []
        )
        own, climbing = self.allowed(drawn, near_the_worst)
        climbing = climbing[: BATCH // 2]
        own = own[: BATCH - len(climbing)]
        if not own:
            return 0.0
        scores = self.scores(own + climbing)
        best = max(zip(scores, own + climbing, strict=True), key=lambda pair: pair[0])
        self.worst = max(self.worst or best, best, key=lambda pair: pair[0])
        return max(scores[: len(own)])

    def shrink(self, score: float, case: Case) -> Case:
        """Return a simpler case that is nearly as bad.

        Each call tries every simplification alone, and those that held last time piled up.
        """
        needed = max(KEEP * score, np.nextafter(1, 2)) if score > 1 else KEEP * score
        held: list[Case] = []
        for _ in range(SHRINK_CALLS):
            steps = [step for step in self.simplifications(case) if case | step | self.fixed != case]
            (rows,) = self.allowed(_piled_up(case, held) + [case | step for step in steps])
            if not rows:
                break
            good = [row for row, got in zip(rows, self.scores(rows), strict=True) if got >= needed]
            if not good:
                break
            held = _steps_that_held(case, steps, good)
            case = min(good, key=self.length)
            held = [step for step in held if self.length(case | step) < self.length(case)]
        return case

    def length(self, case: Case) -> int:
        """Return how many characters the case takes in a command, which is the measure of its simplicity."""
        return len(inline(case, self.like))

    def simplifications(self, case: Case) -> Iterator[Case]:
        """Yield the changes that would make the case simpler, the boldest first."""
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


def _piled_up(case: Case, steps: list[Case]) -> list[Case]:
    """Return the case with all the steps taken, then with all but the last, and so on."""
    piles = [case | {k: v for step in steps[:n] for k, v in step.items()} for n in range(len(steps), 0, -1)]
    return [row for row in piles if row != case]


def _steps_that_held(case: Case, steps: list[Case], good: list[Case]) -> list[Case]:
    """Return the boldest step for each column that kept the error, and that the first good case has not yet taken."""
    held = [step for step in steps if case | step in good and step.items() - good[0].items()]
    return list({tuple(step): step for step in reversed(held)}.values())[::-1]


def _within(spans_s: Array, narrowed: Restriction) -> Array:
    """Return the parts of an orbit's spans that lie in the declared dates. Instants keep well inside their ends."""
    first_s, last_s = (
        (mjd_of(end) + MJD_ZERO_JD - J2000_JD) * DAY_S if end else unbounded
        for end, unbounded in ((narrowed.start, -np.inf), (narrowed.stop, np.inf))
    )
    clipped_s = np.clip(spans_s, first_s, last_s)
    return np.asarray(clipped_s[clipped_s[:, 0] < clipped_s[:, 1]])


def days_of(question: Question) -> Days:
    """Return the whole days that are searched. Unless --stop says otherwise, they end where the suite does."""
    start, stop = question.restriction.start, question.restriction.stop
    first = day_of(np.ceil(mjd_of(start))) if start else strategies.FIRST
    last = day_of(mjd_of(stop) if stop else suite_cases(question.suite).utc.mjd.max())
    return Days(max(first, strategies.FIRST), last)


def search(
    judge: Judge, like: Cases, question: Question, *, calls: int, seed: int, progress: Progress
) -> SearchOutcome:
    """Search for the worst case. `like` gives the observer and ephemeris, and the question its bounds."""
    days = days_of(question)
    if days.first >= days.last:
        warn(
            "the search for the worst case is skipped, because there is no whole day from "
            f"{date_text(days.first)} to {date_text(days.last)}"
        )
        return SearchOutcome(None, None)
    if question.restriction.stop and days.last > strategies.last_day():
        warn(
            f"the search goes past {date_text(strategies.last_day())}, where the Earth-orientation table ends; "
            "correct codes may differ by a few cm/s after that date, so give an earlier --stop to avoid it"
        )
    hunt, crashes = _Hunt(judge, like, question, days), []
    done: list[float] = []
    drawn = strategies.ordinary_cases(days)
    if hunt.edge:
        drawn |= strategies.edge_cases(days)

    def explore(case: Case) -> None:
        progress("searching for the worst case", len(done), calls)
        try:
            done.append(hunt.try_around(case, seed * 1000 + len(done)))
        except CandidateError as error:
            crashes.append(error)
            raise Stop from None
        if len(done) >= calls or done[-1] == np.inf:
            raise Stop
        hypothesis.target(float(np.log10(done[-1] + 1e-12)))

    draw(drawn, explore, calls, seed)
    try:
        if crashes:
            raise crashes[0]
        if hunt.worst is None:
            return SearchOutcome(None, None)
        simple = hunt.shrink(*hunt.worst)
        hunt.scores([simple])
    except CandidateError as error:
        row = crashing_row(judge, hunt.cases(hunt.last_rows), error)
        culprit = None if row is None else hunt.last_rows[row]
        among = None if row is None else join([like, hunt.cases(hunt.last_rows)])
        return SearchOutcome(join_judged(hunt.asked) if hunt.asked else None, culprit, error, among)
    return SearchOutcome(join_judged(hunt.asked), simple)


def inline(case: Case, like: Cases) -> str:
    """Return the case as `--case` takes it, without the columns that are at their default."""
    optional = {*FAR, "z_meas"} - ({"epoch_jd_tdb"} if case["pmra_mas_yr"] or case["pmdec_mas_yr"] else set())
    unused = (*(GEODETIC if like.orbit else ()), *(Star._fields if like.target else ()))
    shown = {
        key: value if key == "utc" else f"{value:.12g}"
        for key, value in sorted(case.items(), key=lambda item: COLUMNS.index(item[0]))
        if not (key in optional and value == FAR.get(key, 0)) and key not in unused
    }
    return ",".join(f"{key}={value}" for key, value in shown.items())
