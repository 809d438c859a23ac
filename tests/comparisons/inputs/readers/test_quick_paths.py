"""Each quick way of reading gives what astropy does."""

import pytest
from astropy import units
from astropy.io import fits

from barycheck.comparisons.inputs.readers import values
from barycheck.comparisons.inputs.readers.fits_header import Header, Headers
from support import outside


def header(*cards):
    return Header("".join(card.ljust(80) for card in cards).encode("latin-1"))


def test_every_card_of_a_real_header():
    (path,) = outside("instruments/espresso").glob("*.fits")
    with path.open("rb") as file:
        ours = Headers(file, path.name)[0]
    theirs = {key: value for key, value in fits.getheader(path).items() if key not in ("COMMENT", "HISTORY", "")}
    assert set(ours) == set(theirs)
    for key, value in theirs.items():
        text = ours.get(key) or ""
        assert (text == "T" if isinstance(value, bool) else type(value)(text)) == value
    assert ours.matching(["BERV", "BJD"]) == tuple(key for key in theirs if "BERV" in key or "BJD" in key)


def test_odd_cards():
    odd = header(
        "berv    = 1 / small letters",
        "BERV    = 2",
        "hierarch  ESO   qc BJD= 3",
        "COMMENT HJD = 4",
        "        = 5",
        "HIERARCH no value",
        "A=6 /\nB = 7",
    )
    assert {key: odd.get(key) for key in odd} == {"BERV": "1", "ESO QC BJD": "3", "A": "6"}
    assert odd.matching(["JD", "V", "BERV"]) == ("BERV", "ESO QC BJD")
    assert odd.matching([""]) == ("BERV", "ESO QC BJD", "A")


def test_files_with_the_same_keywords_keep_their_own_values():
    headers = [header("A       = 1", "B       = 2"), header("A       = 3", "B       = 4"), header("B       = 5")]
    assert [(each.get("A"), each.get("B")) for each in headers] == [("1", "2"), ("3", "4"), (None, "5")]


@pytest.mark.parametrize("kind", values.COMMON_UNITS)
def test_the_commonest_units(kind):
    for written in kind:
        for unit in kind:
            right = pytest.approx(units.Quantity(f"2.5e1 {written}").to_value(unit), rel=1e-15, abs=0)
            assert values.quantity(f"2.5e1{written}", unit, "") == right
            assert 25 * values.unit_factor(written, unit) == right
