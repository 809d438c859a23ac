"""Names reach the table from flags, keywords and columns alike."""

import pytest

import barycheck
from barycheck._commands.shared import SightlineFlags
from barycheck.comparisons.inputs import lookups
from barycheck.comparisons.inputs.cases import parse_cases
from barycheck.comparisons.inputs.names import site_name, star_names
from barycheck.comparisons.inputs.python_inputs import as_table

pytestmark = pytest.mark.filterwarnings("ignore:.*no radial velocity")
DATES = {"mjd_utc": [55000.0, 55001.0]}
PLACE = {"ra_deg": 10.0, "dec_deg": -20.0}


def names(cases, **keywords):
    table = as_table(cases, keywords)
    parsed = parse_cases(table)
    return star_names(table, parsed).tolist(), site_name(table, parsed)


def test_flags_keywords_and_columns_give_the_same_names():
    expected = (["HIP 8102"] * 2, "harps")
    assert names(DATES, **SightlineFlags(star="hip 08102", site="harps").columns()) == expected
    assert names(None, **DATES, **SightlineFlags(star="8102", site="harps").columns()) == expected
    assert names(DATES, star=8102, site="harps") == expected
    assert names(DATES | {"hip": 8102, "site": "harps"}) == expected
    assert names(DATES | barycheck.star(8102), site="harps") == expected


def test_a_star_from_simbad_keeps_the_name_that_was_asked_for(monkeypatch):
    monkeypatch.setattr(lookups, "simbad_star", lambda name: PLACE)
    assert names(DATES, star="simbad:tau Cet", site="harps")[0] == ["tau Cet"] * 2
    assert names(DATES, **SightlineFlags(star="simbad:tau Cet", site="harps").columns())[0] == ["tau Cet"] * 2


def test_a_row_without_a_name_has_its_position():
    found = names(DATES | PLACE | {"OBJECT": ["Mine", ""]}, **SightlineFlags(site="-70.5,-29.25,2400").columns())
    assert found == (["Mine", "RA 10.00°, Dec -20.00°"], "70.500° W, 29.250° S")


def test_several_sites_have_no_name():
    assert names(DATES | PLACE | {"site": ["harps", "keck"]})[1] is None


def test_names_add_no_column_to_the_result():
    flags = SightlineFlags(star="8102", site="harps").columns()
    assert list(barycheck.correct(DATES, **flags)) == list(
        barycheck.correct(DATES, **{key: float(value) for key, value in flags.items()})
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_name_goes_when_the_position_is_replaced():
    named = DATES | {"object": "Mine", "site": "harps"}
    assert names(named, **PLACE)[0] == ["Mine"] * 2  # it had no position of its own
    assert names(named | PLACE, ra_deg=30.0)[0] == ["RA 30.00°, Dec -20.00°"] * 2
    assert names(named | PLACE, ra_deg=30.0, object="New")[0] == ["New"] * 2
    assert names(named | PLACE, star=8102)[0] == ["HIP 8102"] * 2
    assert names(DATES, **SightlineFlags(star="8102", dec="5", site="harps").columns())[0][0] == "RA 26.02°, Dec +5.00°"


@pytest.mark.filterwarnings("ignore:.*without motion")
def test_a_hipparcos_number_names_a_star_that_has_better_values():
    assert names(DATES | {"hip": 8102, "ra_deg": 26.01, "dec_deg": -15.93}, site="harps")[0] == ["HIP 8102"] * 2


def test_a_column_that_names_the_exposures_names_no_star():
    assert names(DATES | PLACE | {"name": ["a.fits", "b.fits"]}, site="harps")[0] == ["RA 10.00°, Dec -20.00°"] * 2
    assert names(DATES | PLACE | {"name": "Mine"}, site="harps")[0] == ["Mine"] * 2
