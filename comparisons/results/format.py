"""These types are the format of report.json. The jobs build them, the pages read them, and users get plain dicts.

Sizes are in m/s and seconds. A key that is added later is `NotRequired`, because stored reports lack it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NotRequired, TypedDict

Size = float | None  # None where it is not a number
Numbers = Sequence[Size]
ByChannel = Mapping[str, Size]  # the channels are rv, z_true and time
Verdict = Literal["pass", "fail", "error"]


# In every report


class ReportHeader(TypedDict):
    format: int
    command: str
    created: str
    versions: dict[str, str]
    checksums: dict[str, str]
    seed: int | None
    complete: bool  # written last, so that a file that is cut short is refused


class Body(TypedDict):
    warnings: list[str]


class AnyReport(ReportHeader, Body):
    pass


# In several


class Check(TypedDict):
    """A check is one thing that a verdict rests on."""

    name: str
    status: str  # pass, fail, error or skipped
    message: str


class Graded(Body):
    verdict: Verdict
    checks: list[Check]


class GradedReport(ReportHeader, Graded):
    pass


class ConventionNames(TypedDict):
    rv: str
    time: str


class LimitSizes(TypedDict):
    rv_m_s: float
    time_s: float


class Stage(TypedDict):
    """This gives the most of the residual that is in one stage; it is null where the answers cannot show that."""

    stage: str
    max_m_s: Size
    max_s: Size
    summary: str
    over_limit: NotRequired[bool]  # whether the summary calls this stage off


class RemainderCase(TypedDict):
    id: str
    residuals: ByChannel


class View(TypedDict):
    """A view holds the remainder of each case, against something that shows its structure."""

    channel: str
    axis: str
    x: Numbers
    y: Numbers
    names: NotRequired[list[str]]


class Diagnosis(TypedDict):
    fault: str
    size: Size
    unit: str | None
    message: str
    before: ByChannel  # the largest residual before and after the fault is allowed for
    after: ByChannel
    stage: NotRequired[str | None]
    rows: NotRequired[str | None]  # in words, if it is not in all alike
    worst_cases: NotRequired[list[RemainderCase]]  # of what is unexplained
    views: NotRequired[list[View]]
    ambiguous_with: NotRequired[list[str]]
    alternative_to: NotRequired[str]
    sampled_rows: NotRequired[int]  # how many rows an audit's figures here are from, if not from all
    instrument: NotRequired[str]  # at the top of an audit's report
    version: NotRequired[str]


class ResidualSeries(TypedDict):
    """This holds a value for each row that a figure draws."""

    names: NotRequired[list[str]]  # the case's id; or the file, its row and its object
    year: Sequence[float]
    season: NotRequired[Numbers]
    hour_angle_h: Numbers | None
    before: Mapping[str, Numbers]
    after: Mapping[str, Numbers] | None


class Term(TypedDict):
    name: str
    unit: str
    max: float
    peak_to_peak: float


class Changed(TypedDict):
    """This is a version or a file's checksum that has changed; it is null on the side that lacks it."""

    name: str
    before: str | None
    now: str | None


class Since(TypedDict):
    """This describes the earlier report that a run is set against."""

    created: str
    changed: list[Changed]


# compare

# Where a comparison is drawn: a live peer on single stars, Wright & Eastman's own series, or TEMPO2 on their case.
Role = Literal["single stars", "published series", "paper's case", "other"]


class ComparisonSeries(TypedDict):
    year: Sequence[float]
    sidereal_phase: Numbers
    residual: Numbers


class ComparisonLine(TypedDict):
    implementation: str
    subject: str
    version: str | None
    channel: str
    convention: str
    limit: float
    why: str
    statistic: str  # what the limit applies to: max or rms
    cause: str
    status: str  # pass, fail, error or missing
    optional: bool
    label: NotRequired[str]  # the subject in short, for a legend
    role: NotRequired[Role]
    rows: NotRequired[int]
    rms: NotRequired[Size]
    max: NotRequired[Size]
    series: NotRequired[ComparisonSeries]
    raw_rms: NotRequired[Size]  # before known approximations were modelled
    raw_max: NotRequired[Size]


class MovedLine(TypedDict):
    implementation: str
    subject: str
    channel: str
    modelled: bool
    by: Size  # the most that a residual moved; if the epochs differ, what the largest did
    max_before: Size
    max: Size
    status_before: str  # as of a line, or absent
    status: str


class CompareSince(Since):
    moved: list[MovedLine]


class SearchedQuantity(TypedDict):
    status: str  # pass or fail
    limit: float
    why: str
    max: Size  # once the peer's known approximations are modelled
    raw_max: Size
    worst_case: dict[str, Any]  # the inputs that give `max`
    replay: str
    views: list[View]


class PeerSearch(TypedDict):
    """This records the property-based search of one live peer."""

    peer: str
    version: str | None
    status: str  # pass, fail, error or missing
    cause: str  # of an error, or of its absence
    cases: int
    max_m_s: Size
    max_s: Size
    worst_case: dict[str, Any] | None  # that of the velocity, unless only the time is over its limit
    replay: str | None
    quantities: dict[str, SearchedQuantity]  # by channel


class ScanQuantity(TypedDict):
    """This is the change that an implementation shows in one quantity, at each epoch of the scan."""

    status: str  # pass or fail; or unsupported, if its answers are too coarse to show the change
    limit: float
    why: str
    raw_max: Size  # how far its change is from ours before its known approximations are modelled
    change: Numbers
    difference: Numbers  # its change minus ours, once they are modelled


class ScanCheck(TypedDict):
    """This is one scan, put through one implementation. The sizes are null where it could not be."""

    name: str
    implementation: str
    status: str  # pass, fail, error or missing; or unsupported, if it lacks that input
    cause: str
    effect_m_s: Size
    effect_s: Size
    max_m_s: Size
    max_s: Size
    quantities: dict[str, ScanQuantity]  # by channel


class ScanCurve(TypedDict):
    """This is the change in the reference for one star, against the axis on which that change is a smooth curve."""

    subject: str
    x: Numbers
    y: Numbers


class ScanPlot(TypedDict):
    axis: str
    x: Numbers  # of each epoch of the scan
    curves: list[ScanCurve]


class Scanned(TypedDict):
    """This is the reference's own side of one scan."""

    name: str
    step: Size
    unit: str | None
    effect_m_s: Size
    effect_s: Size
    plots: dict[str, ScanPlot]  # by channel


class CompareBody(Graded):
    comparisons: list[ComparisonLine]
    searches: NotRequired[list[PeerSearch]]
    scan_curves: NotRequired[list[Scanned]]
    scan_checks: NotRequired[list[ScanCheck]]
    only: NotRequired[list[str]]  # the cases of a replay, which checks nothing else
    terms: list[Term]


class CompareReport(ReportHeader, CompareBody):
    baseline: NotRequired[CompareSince]


# gate


class Quantity(TypedDict):
    rms: Size
    max: Size
    limit: float
    failing: int
    not_numbers: int
    rows: int
    failing_in_search: NotRequired[int]  # how many of a gate's failing cases its search found


class WorstCase(TypedDict):
    id: str
    fails: bool
    residuals: ByChannel
    inputs: dict[str, Any]  # columns of the case
    replay: str


class Search(TypedDict):
    cases: NotRequired[int]
    worst_over_limit: NotRequired[Size]
    residuals: NotRequired[ByChannel]  # of the simplified case
    case: str | None
    replay: str | None
    calls: NotRequired[int]  # its budget
    hypothesis: NotRequired[str]  # the version that drew its cases


class BatchingOutcome(TypedDict):
    spread: ByChannel  # the most that an answer moved
    how: str  # what moved it most
    over_limit: bool  # an answer moved by more than the limit, or out of it
    systematic: bool  # as against random numbers, which also differ from call to call
    largest_call: int


class WaiverOutcome(TypedDict):
    case: str
    reason: str
    up_to_m_s: Size
    up_to_s: Size
    status: str  # used, exceeded or stale
    matches: int
    needed_by: int


class CaseResiduals(TypedDict):
    """These are the residuals of every case that was asked, with every digit, for a later run to be set against."""

    inputs: list[str]  # a digest of each case's instant, star, site and z_meas
    residuals: Mapping[str, Numbers]  # of each channel's worst column
    columns: Mapping[str, Mapping[str, Numbers]]  # of each column, in the channels that have several


class MovedQuantity(TypedDict):
    max_before: Size
    max: Size
    worse: int  # cases, by more than the limit
    better: int
    columns: list[str]  # in a channel that has several, those that are worse or gone


class MovedCase(TypedDict):
    id: str
    channel: str
    before: Size
    now: Size


class GateSince(Since):
    quantities: dict[str, MovedQuantity]
    moved: list[MovedCase]  # those that moved most, the worse ones first
    unmatched: int  # cases that it has no residual for
    faults: list[str]  # that it was known to have
    growth: ResidualSeries  # `before` holds by how much each case's error has grown


class GateFindings(TypedDict):
    checks: list[Check]
    quantities: dict[str, Quantity]
    tiers: dict[str, str | None]
    stages: NotRequired[list[Stage]]  # of a failure
    failing_rows: NotRequired[str | None]  # in words, if the error is confined to some
    diagnoses: list[Diagnosis]
    worst_cases: list[WorstCase]
    waivers: list[WaiverOutcome]
    series: ResidualSeries | None
    batching: BatchingOutcome | None
    probes_answered: NotRequired[bool]  # whether the stages rest on answers to the probes
    not_tried: NotRequired[list[str]]  # what a pass says nothing about
    every_case: NotRequired[CaseResiduals]


class GateBody(Graded, GateFindings):
    candidate: str
    suite: str | None
    cases: int
    observer: str | None
    target: NotRequired[str | None]  # in words, if it is no star
    conventions: ConventionNames
    limits: LimitSizes
    crash: str | None
    stderr: str
    search: Search | None
    left_out: NotRequired[list[str]]  # what --fixed-stars, --site, --start, --stop and --epoch leave unchecked
    restriction: NotRequired[list[str]]  # the same, in a few words each
    suggestions: NotRequired[list[str]]  # of the --start, --stop or --epoch that would explain a failure
    only: NotRequired[list[str]]  # what --case picked
    candidate_versions: NotRequired[dict[str, str]]  # with --python: its own, and its imports'


class GateReport(ReportHeader, GateBody):
    baseline: NotRequired[GateSince]


# scoreboard


class Code(TypedDict):
    """This is the gist of one gate's report."""

    name: str
    created: str
    verdict: Verdict
    limits: LimitSizes
    suite: str | None
    cases: int
    conventions: ConventionNames
    scope: list[str]  # in words, each way in which its cases were narrowed
    eased: list[str]  # and its verdict
    crash: str | None
    largest: ByChannel  # rv, which includes z_true, and time; a quantity that is not offered is absent
    tiers: dict[str, str | None]
    stages: list[Stage]
    faults: list[str]


class ScoreboardBody(Body):
    codes: list[Code]


class ScoreboardReport(ReportHeader, ScoreboardBody):
    pass


# audit


class AuditedQuantity(TypedDict):
    rows: int
    mean: float
    rms: float
    max: float
    rounding: float  # the most that was added to the limit


class Flag(TypedDict):
    flag: str
    message: str
    rows: int
    first: str


class WorstRow(TypedDict):
    file: str
    row: str
    object: str
    mjd: float
    score: float  # the residual over what it is allowed
    residuals: ByChannel


class CatalogueEffect(TypedDict):
    algorithm: Size  # the largest residual with the files' own astrometry
    inputs: Size  # the largest change that the catalogue's makes


class FailingNight(TypedDict):
    """This is a night on which some rows fail."""

    date: str  # of the evening at the site, as 2011-06-14
    failing: int
    rows: int
    max: ByChannel  # the largest residual of the night


class AuditGroup(TypedDict):
    """A group is one version of a pipeline, over one period."""

    instrument: str
    version: str
    rows: int
    checked: int
    failing: int
    failing_files: NotRequired[int]
    nights: NotRequired[list[FailingNight]]  # over all rows, in order of date
    limits: NotRequired[LimitSizes]  # its makers' own, where they differ from the report's
    failing_at_report_limits: NotRequired[int]  # beside those
    unchecked: NotRequired[dict[str, int]]  # rows with a stored value that could not be checked, by the reason
    first_mjd: float
    last_mjd: float
    verdict: str  # pass, fail or unchecked
    conventions: ConventionNames
    alike: list[str]
    chosen: NotRequired[list[str]]  # what the data settled, as phrases that follow the word "reading"
    against_mean: bool
    by_design: Sequence[str]
    solved: bool
    unplaced: bool
    target: NotRequired[str | None]  # in words, if it is no star
    quantities: dict[str, AuditedQuantity]
    diagnoses: list[Diagnosis]
    at: NotRequired[str]  # start or end, if the values say that they hold for that moment of the exposure
    costs: dict[str, Any]  # [least, most] of what each lesser convention leaves out, and the flag secular_known
    catalogue: dict[str, CatalogueEffect] | None
    flags: list[Flag]
    worst: list[WorstRow]
    series: ResidualSeries


class StepSide(TypedDict):
    mean: float
    rms: float
    convention: str


class Step(TypedDict):
    instrument: str
    version: str
    channel: str
    mjd: float
    last_before_mjd: float
    first_after_mjd: float
    before: StepSide
    after: StepSide


class SecondaryValue(TypedDict):
    """This holds the largest residuals, with their signs, of one file's values that are reported and not graded."""

    file: str
    rows: NotRequired[int]  # without it, the entry is of one row, and the report has only the first 1,000
    label: str
    against: str
    rv_m_s: Size
    time_s: Size


class FileProblem(TypedDict):
    file: str
    kind: str  # unreadable, unchecked or skipped
    message: str


class AssumedField(TypedDict):
    field: str
    taken_as: str


class ReadingEntry(TypedDict):
    """This is one way to read some files that was tried, with the median residuals of a sample of their rows."""

    reading: str
    taken: bool
    rows: int  # in the sample
    rv_m_s: float | None
    time_s: float | None


class Assumed(TypedDict):
    """This is a profile that the audit worked out from the files."""

    name: str
    files: int
    fields: list[AssumedField]
    chosen: NotRequired[list[str]]  # what the data decided, in words that follow "reading"
    readings: NotRequired[list[ReadingEntry]]  # the one that was taken, and the nearest others
    conflict: NotRequired[str]  # says which stored corrections belong to different instants; empty if none do


class MendedSet(TypedDict):
    """The rows of a mended table whose velocities carried the corrections of one pipeline in one period."""

    instrument: str
    version: str
    rows: int
    stored_in: str  # the conventions
    mended_in: str
    secular_was_removed: bool  # by the stored correction
    secular_is_removed: bool  # by the one that replaces it
    secular_m_s_yr: float  # the largest secular acceleration of these rows' stars
    convention_assumed: NotRequired[bool]  # nothing states `mended_in`, and an unexplained residual hides it


class Mended(TypedDict):
    file: str
    column: str
    unit: str
    rows: int
    blank: int  # rows that have no mended velocity
    blank_in_input: NotRequired[int]  # those of them that had no velocity to mend
    largest_change_m_s: float
    largest_change_s: NotRequired[float | None]  # of bjd_tdb_mended from the stored date; None if none is stored
    sets: list[MendedSet]


class AuditedStar(TypedDict):
    """This is what the error does to one star's velocities."""

    name: str
    epochs: int
    rms_m_s: float  # about the star's mean
    period_d: float | None  # of the strongest false signal; None with too few epochs, or a constant error
    amplitude_m_s: float | None  # its semi-amplitude
    trend: bool  # the epochs span too little of that period to measure it
    near_a_year: "Peak | None"  # the strongest false signal from 320 to 430 days, if there is one


class Names(TypedDict):
    """These are the names that the user gave, each once. An empty one stands for the rows that have none."""

    stars: list[str]
    sites: list[str]


class AuditBody(Graded):
    names: NotRequired[Names]
    limits: LimitSizes
    files: dict[str, int]  # how many were found, and how many have each kind of problem
    diagnoses: list[Diagnosis]
    groups: list[AuditGroup]
    steps: list[Step]
    stars: NotRequired[list[AuditedStar]]  # over all rows, with the largest RMS first
    secondary: list[SecondaryValue]
    problems: list[FileProblem]
    mended: NotRequired[Mended]
    assumed: NotRequired[list[Assumed]]
    assumed_in_all: NotRequired[int]  # how many profiles were worked out; only the first 1,000 are listed


class AuditReport(ReportHeader, AuditBody):
    pass


# budget


EpochKind = Literal["given", "even", "observable"]
Unobservable = Literal["never-rises", "too-low", "not-at-night"]
ErrorSource = Literal["given", "table", "hipparcos"]  # the first is a flag or a file of errors


class BudgetStar(TypedDict):
    """This is what its uncertainties do to one star's velocities. The sizes are None if it has none, or no epochs."""

    name: str
    epochs: int
    rms_m_s: Size  # about the star's mean
    constant_m_s: Size
    limited_by: str | None  # the scan of the input that adds most to the RMS
    limiting_input: str | None  # the same, but `timing-jitter` is told from `timing`
    period_d: Size  # of the strongest false signal; None with too few epochs, or a constant error
    amplitude_m_s: Size  # its semi-amplitude
    trend: bool  # the epochs span too little of that period to measure it
    missing_errors: str  # the parts of the astrometry that count as exact, with spaces between
    unobservable: Unobservable | None


class Subject(TypedDict):
    rows: int
    stars: int
    first_year: float
    last_year: float
    paper: bool
    first_case: dict[str, Any]
    observer: str | None
    target: NotRequired[str | None]  # in words, if it is no star
    site: NotRequired[str | None]  # in words, if there is one
    epochs: NotRequired[EpochKind]


class Effect(TypedDict):
    name: str
    max_m_s: Size
    max_s: Size
    peak_to_peak_m_s: Size  # within one star
    peak_to_peak_s: Size
    max_varying_m_s: NotRequired[Size]  # after each star's mean is taken off
    max_varying_s: NotRequired[Size]


class Sweep(TypedDict):
    factor: Numbers
    max_m_s: Numbers
    max_s: Numbers


class ScanOutcome(Effect):
    step: Size  # None for a term that is left out, which has no sweep or requirement
    unit: str | None
    series_m_s: Numbers
    sweep: NotRequired[Sweep]
    requirement: NotRequired[ByChannel]
    requirement_varying: NotRequired[ByChannel]


class Anywhere(TypedDict):
    timing_s: float
    position_arcsec: float
    site_m: float


class Ground(TypedDict):
    hours: Numbers
    sites: Mapping[str, Numbers]
    nutation_series_m_s: Numbers


class FormulaErrors(TypedDict):
    days: Numbers
    errors_m_s: Mapping[str, Sequence[float]]


RmsParts = dict[str, float]  # the RMS that is total, constant and varying


class UncertainInput(TypedDict):
    name: str
    sigma: float
    unit: str
    source: NotRequired[ErrorSource]
    rv: RmsParts
    time: RmsParts


class MonteCarlo(TypedDict):
    draws: int
    epochs: int
    linear: dict[str, RmsParts]
    found: dict[str, RmsParts]
    agree: bool


class Peak(TypedDict):
    period_d: float
    amplitude_m_s: float
    trend: bool


class PeriodMark(TypedDict):
    """This is a period at which the Earth's motion puts errors, or at which the epochs repeat them."""

    period_d: float
    of: Literal["day", "year"]  # the day is sidereal
    alias: bool


class Amplitudes(TypedDict):
    period_d: Numbers
    amplitude_m_s: Numbers


class Periodogram(Amplitudes):
    peaks: list[Peak]
    marks: NotRequired[list[PeriodMark]]
    near_a_day: NotRequired[Amplitudes | None]  # in full detail, where the epochs can show it


class Uncertainty(TypedDict):
    inputs: list[UncertainInput]
    correlated: bool
    linear: dict[str, RmsParts]
    monte_carlo: MonteCarlo
    periodogram: Periodogram | None


class SpacecraftClock(TypedDict):
    """This gives the errors of STIS's own clock."""

    accuracy_s: float
    accuracy_m_s: Size  # what that does to the velocity
    delay_s: float  # the most by which an event is late
    above_counts_s: float


class BudgetBody(Body):
    subject: Subject
    conventions: ConventionNames
    targets: LimitSizes
    stars: NotRequired[list[BudgetStar]]  # worst first; the series, sweeps and `uncertainty` are those of the first
    scans: list[ScanOutcome]
    anywhere: Anywhere
    terms: list[Term]
    ephemerides: list[Effect]
    year: Sequence[float]
    shapiro_m_s: Numbers
    ground: Ground | None
    definitions: FormulaErrors
    uncertainty: Uncertainty | None
    spacecraft_clock: NotRequired[SpacecraftClock | None]


class BudgetReport(ReportHeader, BudgetBody):
    pass


# exposure


class CurveSeries(TypedDict):
    minutes: Sequence[float]
    berv_m_s: Sequence[float]
    flux: Mapping[str, Numbers]


class CurveSummary(TypedDict):
    readings: int
    length_s: float
    series: CurveSeries


class Track(TypedDict):
    label: str
    dec_deg: float
    hour_angle_h: Sequence[float]
    error_m_s: Numbers
    eq9_m_s: Numbers


class ErrorMap(TypedDict):
    site: str
    azimuth_deg: Sequence[float]
    altitude_deg: Sequence[float]
    error_m_s: Sequence[Sequence[float]]
    lowest_deg: Sequence[Sequence[float]]


class ExampleExposure(TypedDict):
    series: CurveSeries
    weighted_minutes: float
    at_weighted_m_s: float
    mean_m_s: float


class LatitudeCurve(TypedDict):
    minutes: int
    shape: str
    lat_deg: Sequence[float]
    error_m_s: Numbers


class Season(TypedDict):
    days: Sequence[float]  # from the star's opposition
    hour_angle_h: Numbers
    error_m_s: Sequence[float]


class FalseSignal(TypedDict):
    """This is the false signal in the most observed star of a log."""

    star: NotRequired[str]  # its name, or else its position
    exposures: int
    rms_m_s: float
    peak_to_peak_m_s: float
    ids: list[str]
    year: Sequence[float]
    error_m_s: Numbers
    periodogram: Periodogram | None


class Planning(TypedDict):
    site: str
    lat_deg: float
    lowest_deg: float
    example: ExampleExposure
    by_length: list[Track]
    by_declination: list[Track]
    by_shape: list[Track]
    sky_maps: list[ErrorMap]
    by_latitude: NotRequired[list[LatitudeCurve]]
    observatories: NotRequired[dict[str, dict[str, float]]]  # lon_deg, lat_deg and height_m, by name
    season: NotRequired[Season]


ExposureRows = dict[str, Any]  # the columns of rows.csv, each a list


class Exposures(TypedDict, total=False):
    """This holds either `planning`, or `rows`, with `curve` if they come from an exposure meter."""

    names: Names
    planning: Planning
    rows: ExposureRows
    curve: CurveSummary
    false_signal: FalseSignal


class ExposureBody(Body, Exposures):
    convention: str


class ExposureReport(ReportHeader, ExposureBody):
    pass
