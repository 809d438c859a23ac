"""Say what `audit --mended` wrote."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import Mended, MendedSet
from barycheck.comparisons.results.wording import amount, count
from barycheck.reports.blocks import Block, Heading, Text

BRIEF = 10


def mended_table(mended: Mended | None) -> Iterator[Block]:
    """Yield the section on the mended copy, if one was written."""
    if mended is None:
        return
    done, largest = mended["rows"] - mended["blank"], amount(mended["largest_change_m_s"], "m/s")
    yield Heading("Mended velocities")
    yield Text(
        f"{mended['file']} has the new columns {mended['column']} (in {mended['unit']}) and bjd_tdb_mended. "
        f"The velocity was mended in {done:,} of {count(mended['rows'], 'row')}, by up to {largest}."
    )
    if mended["blank"]:
        yield Text(
            f"The mended velocity is left blank in {count(mended['blank'], 'row')}. Such a row has no velocity, or "
            "no single checked correction that belongs to its velocity."
        )
    yield from (Text(_of_a_set(each), brief=index < BRIEF) for index, each in enumerate(mended["sets"]))


def _of_a_set(each: MendedSet) -> str:
    name = f"{each['instrument']} {each['version']}".strip()
    start = f"In {count(each['rows'], 'row')}, the correction of {name} was undone, and the right one applied"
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
