"""Say what `audit --mended` wrote."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import AuditReport, Mended, MendedSet
from barycheck.comparisons.results.wording import amount, count
from barycheck.reports.blocks import Block, Heading, Text

BRIEF = 10


def mended_table(report: AuditReport) -> Iterator[Block]:
    """Yield the section on the mended copy, if one was written."""
    if (mended := report.get("mended")) is None:
        return
    done, largest = mended["rows"] - mended["blank"], amount(mended["largest_change_m_s"], "m/s")
    moved_s = mended.get("largest_change_s")
    dates = "" if moved_s is None else f" The mended dates differ from the stored ones by up to {amount(moved_s, 's')}."
    yield Heading("Mended velocities")
    yield Text(
        f"{mended['file']} has the new columns {mended['column']} (in {mended['unit']}) and bjd_tdb_mended. "
        f"The velocity was mended in {done:,} of {count(mended['rows'], 'row')}, by up to {largest}.{dates}"
    )
    yield from (Text(doubt, "warning") for doubt in _doubts(report))
    yield from map(Text, _blanks(mended))
    yield from (Text(_of_a_set(each), brief=index < BRIEF) for index, each in enumerate(mended["sets"]))


def _doubts(report: AuditReport) -> Iterator[str]:
    """Yield the reasons why the mended values may be worse than the stored ones."""
    if chosen := list(dict.fromkeys(words for each in report.get("assumed", []) for words in each.get("chosen", []))):
        yield (
            f"The mending rests on a guess: barycheck read {', and '.join(chosen[:BRIEF])}. If that is wrong, "
            "so are the mended values. Say what the columns hold with --column."
        )
    if any(diagnosis["fault"] == "unexplained" for diagnosis in report["diagnoses"]):
        yield (
            "The mending removes a residual that no known fault explains. The stored values may be right, and the "
            "time, star or site that barycheck used may be wrong. Check those before you use the mended values."
        )
    sets = report["mended"]["sets"]
    if assumed := dict.fromkeys(each["mended_in"] for each in sets if each.get("convention_assumed")):
        yield (
            "The convention of the stored corrections could not be determined, because the residual is unexplained. "
            f"barycheck assumed {' and '.join(assumed)}. If that is wrong, the mended velocities can be off by "
            "several m/s. Give your pipeline's convention with --convention."
        )


def _blanks(mended: Mended) -> Iterator[str]:
    """Yield a sentence for each cause of blank cells. An older report does not count the causes apart."""
    if empty := mended.get("blank_in_input", 0):
        yield f"The mended velocity is left blank in {count(empty, 'row')} with no velocity to mend."
    if others := mended["blank"] - empty:
        cause = "the stored correction" if "blank_in_input" in mended else "the velocity is missing, or its correction"
        yield (
            f"The mended velocity is left blank in {count(others, 'row')}, where {cause} is missing, "
            "was not checked, or is given only for each order."
        )


def _of_a_set(each: MendedSet) -> str:
    name = f"{each['instrument']} {each['version']}".strip()
    start = f"In {count(each['rows'], 'row')}, the correction of {name} was undone, and the right one applied"
    if each.get("convention_assumed"):
        return f"{start} in the assumed convention, {each['mended_in']}."
    if each["stored_in"] == each["mended_in"]:
        return f"{start} in the same convention, {each['stored_in']}."
    return f"{start} as {each['mended_in']} in place of {each['stored_in']}. {_secular(each)}"


def _secular(each: MendedSet) -> str:
    """Return what the change of convention does to the secular acceleration."""
    if not each["secular_m_s_yr"]:
        return "The secular acceleration is not changed, since there is no parallax or no proper motion."
    subject = f"secular acceleration, of up to {amount(each['secular_m_s_yr'], 'm/s')} a year"
    if each["secular_was_removed"] == each["secular_is_removed"]:
        why = "both conventions remove" if each["secular_is_removed"] else "neither convention removes"
        return f"The {subject}, is not changed: {why} it."
    if each["secular_is_removed"]:
        return f"This removes the {subject}. If your pipeline had already subtracted it, it is now subtracted twice."
    return f"This puts back the {subject}. Subtract it yourself, or fit it."
