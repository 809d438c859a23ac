"""Try every reading of some files on a sample, and keep the one in which their stored corrections fit best."""

import itertools
import math
import re
from collections.abc import Sequence

from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles.column_map import IGNORE
from barycheck.comparisons.audit.profiles.sources import parse_source
from barycheck.comparisons.audit.read.cards import StoredFile
from barycheck.comparisons.audit.read.fields import is_the_sun
from barycheck.comparisons.inputs import vocabulary
from barycheck.reference_impl.errors import InputError

from .clues import Choice, Clue, TakenFields, clues_of, first, taken
from .conflicts import conflict_in_words, is_the_start_of_another
from .doubts import doubt_about
from .instant import instants
from .labels import Label, stored_labels
from .named import with_names
from .results import date_form, offsets_of, time_conventions
from .site import sites_of
from .target import targets
from .trial import FileSample, Reading, TriedReading
from .writing import Findings, Inferred, assembled, unfinished

CLEARLY_BETTER = 3.0  # a less likely reading displaces a likelier one only if its residuals are this many times smaller
EXACT = 0.03  # of what is allowed: a smaller residual is no better, since the conventions differ by as much


def inferred(samples: Sequence[StoredFile], options: AuditOptions) -> Inferred:
    """Return a profile for a few files of one kind, or some rows of one table; or what it lacks to be one."""
    fullest, found = max(((sample, clues_of(sample)) for sample in samples), key=lambda each: len(each[1]))
    clues = with_names(_with_first_values(fullest, found), options.column_map, options.exposure_s)
    if not (labels := stored_labels(clues)):
        raise InputError("has no correction; name one, as in --column berv_km_s=NAME or --column bjd=NAME")
    sample, inputs = FileSample(samples, labels, options), _inputs_for(labels[0].clue, clues)
    answers = _instants(inputs, sample, options), _targets(inputs, labels[0].clue, options), _sites(inputs, options)
    likeliest = Reading(*(each[0] for each in answers))
    if refusal := labels[0].obstacle or _missing(likeliest, labels, clues, options):
        return unfinished(fullest, likeliest, labels, refusal)
    try:
        tried = _tried(sample, [Reading(*each) for each in itertools.product(*answers)])
    except InputError as error:
        return unfinished(fullest, likeliest, labels, str(error))
    best = _best(tried)
    if not best.results:
        name, unit = labels[0].clue.name, labels[0].unit or "any unit"
        reason = (
            f"has {name}, which does not fit the correction in {unit}; if it is one, give "
            f"--column berv_km_s={name}, and if not, give --column ignore={name}"
        )
        return unfinished(fullest, likeliest, labels, reason)
    ignored = [*options.column_map.get(IGNORE, []), *_not_corrections(best)]
    findings = Findings(best, tried, _chosen(best, likeliest), _version(clues), ignored, conflict_in_words(best, tried))
    return assembled(fullest, findings, doubt_about(best, sample))


def _with_first_values(file: StoredFile, clues: list[Clue]) -> list[Clue]:
    """Return the clues with the first cell of each column that may matter, in a FITS table that holds corrections."""
    hdus = [label.clue.hdu for label in stored_labels(clues) if label.clue.in_data and label.clue.hdu]

    def filled(clue: Clue) -> Clue:
        if not (clue.in_data and clue.hdu in hdus and re.search(vocabulary.COLUMN_HINTS, clue.squeezed)):
            return clue
        try:
            found = file.field("object", (parse_source("object", clue.place, clue.name),))
        except InputError:
            return clue
        return clue._replace(text=next((cell for cell in found.value.tolist() if cell != "nan"), "")) if found else clue

    return list(map(filled, clues))


def _inputs_for(correction: Clue, clues: list[Clue]) -> list[Clue]:
    """Return the clues that can be this correction's inputs. A date in its own table displaces the header's dates."""
    beside = [clue for clue in clues if clue.in_data and correction.in_data and clue.hdu == correction.hdu]
    cards = [clue for clue in clues if not clue.in_data]
    if beside and instants(beside):
        cards = [clue for clue in cards if not instants([clue])]
    return beside + cards


def _instants(clues: list[Clue], sample: FileSample, options: AuditOptions) -> list[Choice]:
    """Return the answers for the instant. For a table that has none, it is solved from the BJD."""
    if found := instants(clues):
        return found
    date = next((label for label in sample.labels if label.kind == "date"), None)
    # A header has the instant somewhere, so solving for it would pass a pipeline that takes the wrong one.
    is_a_header = date is None or "column" not in date.clue.place
    if date is None or (is_a_header and not options.instant_from_bjd):
        return [Choice({})]
    if all(label.kind != "velocity" for label in sample.labels):
        return [Choice({})]
    offsets = offsets_of(date, sample.typical_number(date), options.bjd_offset) or [0.0]
    conventions = [options.declared_time] if options.declared_time else time_conventions(date)
    return [
        Choice(
            {"bjd": taken(date.clue, **date_form(date, offset))},
            f"`{date.clue.name}` as {convention}" + f", minus {offset:.15g}" * bool(offset),
            settings={"instant_from_bjd": True, "expect": [convention]},
        )
        for offset in offsets
        for convention in conventions
    ]


def _targets(clues: list[Clue], correction: Clue, options: AuditOptions) -> list[Choice]:
    found = targets(clues, correction.hdu)
    return found[:1] if "ra_deg" in options.overrides or options.target else found


def _sites(clues: list[Clue], options: AuditOptions) -> list[Choice]:
    found = sites_of(clues)
    return [Choice(found[0].fields)] if options.site else found


def _missing(reading: Reading, labels: list[Label], clues: list[Clue], options: AuditOptions) -> str | None:
    """Return which of the instant, the target and the site the files lack, each with the flag that supplies it."""
    fields, missing = reading.fields, []
    is_at_the_start = all(label.moment == "start" for label in labels)
    if not fields.keys() & {"start", "middle", "end", "bjd"}:
        missing.append("time of observation (name it, as in --column start_utc=NAME or --column mjd_utc=NAME)")
    elif not (fields.keys() & {"middle", "exposure", "bjd"} or fields.keys() >= {"start", "end"} or is_at_the_start):
        missing.append("length of the exposure (give --exposure SECONDS, or --column exposure_s=NAME)")
    name = first(clues, vocabulary.SUN_NAMING_CARDS)
    is_sunlit = options.target is not None or (name is not None and is_the_sun(name.text))
    if not (is_sunlit or "ra" in fields or "ra_deg" in options.overrides):
        missing.append("target (give --star, --ra and --dec, or --target; or --column ra_deg=NAME and dec_deg=NAME)")
    if not (reading.site.fields or options.site or options.observer):
        missing.append("site (give --site, or --observer; or --column site=NAME)")
    names = ", ".join(label.clue.name for label in labels[:3])
    return f"has {names}, but no {' and no '.join(missing)}" if missing else None


def _tried(sample: FileSample, readings: list[Reading]) -> list[TriedReading]:
    """Return the readings in turn, as far as one that no other could better."""
    tried, errors = [], []
    for reading in readings:
        try:
            tried.append(sample.tried(reading))
        except InputError as error:
            errors.append(error)
            continue
        if (main := tried[-1].main) and all(result.score < CLEARLY_BETTER * EXACT for result in main):
            break
    if not tried:
        raise errors[0]
    return tried


def _best(tried: list[TriedReading]) -> TriedReading:
    """Return the reading in which most corrections fit; and of several such, the likeliest that none clearly beats."""

    def rank(each: TriedReading) -> tuple[int, int, bool]:
        return sum(r.score <= 1 for r in each.main), sum(r.is_roughly_right for r in each.main), each.is_up

    def size(each: TriedReading) -> float:
        return math.exp(sum(math.log(max(r.score, EXACT)) for r in each.main) / max(len(each.main), 1))

    top = max(map(rank, tried))
    rivals = [each for each in tried if rank(each) == top]
    rivals = [each for each in rivals if not is_the_start_of_another(each, rivals)]
    least = min(map(size, rivals))
    return next(each for each in rivals if not size(each) > CLEARLY_BETTER * least)


def _chosen(best: TriedReading, likeliest: Reading) -> list[str]:
    """Return the choices that the data made, in words that follow "reading"."""
    pairs = zip(best.reading, likeliest, strict=True)
    answers = [mine.words for mine, usual in pairs if mine.is_a_guess or mine != usual]
    return list(dict.fromkeys(filter(None, [*answers, *(result.chosen for result in best.main)])))


def _not_corrections(best: TriedReading) -> list[str]:
    """Return the velocities that are km/s off beside one that is right, and that are not called barycentric."""
    others = [result for result in best.results if not any(result is each for each in best.main)]
    return [r.name for r in others if not r.is_roughly_right and not re.search("(?i)b[ae]r|hel|jd", r.name)]


def _version(clues: list[Clue]) -> TakenFields:
    """Return the field for the pipeline's version, if a card gives it."""
    clue = first(clues, vocabulary.VERSION_CARDS)
    return {"version": taken(clue)} if clue and "column" not in clue.place else {}
