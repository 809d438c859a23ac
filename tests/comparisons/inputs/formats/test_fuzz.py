"""Any input gives a result or an InputError, never another exception."""

import contextlib
import tomllib
import warnings

import horizons_text
import made_headers as made
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import barycheck
from barycheck.comparisons.audit.options import AuditOptions
from barycheck.comparisons.audit.profiles import profile as profiles
from barycheck.comparisons.audit.tasks import check_headers
from barycheck.comparisons.gate.waivers import read_waivers
from barycheck.comparisons.inputs import answers
from barycheck.comparisons.inputs.formats.tables import parse_table
from barycheck.comparisons.inputs.text import dates, values
from barycheck.reference_impl.ephemeris import DE440

LIMITS = {"rv": 0.1, "z_true": 0.1, "time": 1.0}
MANY = settings(max_examples=5 * settings().max_examples)
WORDS = [
    "",
    ",",
    ";",
    "\t",
    "\n",
    "\r",
    " ",
    '"',
    "'",
    "#",
    "-",
    ".",
    ":",
    "=",
    "e",
    "D+",
    "0",
    "60",
    "9" * 30,
    "1e999",
]
WORDS += ["nan", "inf", "²", "٣", "\0", "\ufeff", "é", "$$SOE", "$$EOE", "A.D.", "id", "1e-320", "h", "W", "_", "*****"]
PIECES = st.sampled_from(WORDS) | st.text(max_size=3)


@st.composite
def damaged(draw, text):
    """A good text with a few spans replaced, which reaches deeper than noise does."""
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(PIECES) + text[start + draw(st.sampled_from([0, 1, 2, 5, 40, 10_000])) :]
    return text


def files(*texts):
    return st.one_of(*(damaged(text).map(str.encode) for text in texts), st.binary(max_size=200))


@contextlib.contextmanager
def result_or_clear_error():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with contextlib.suppress(barycheck.InputError):
            yield


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file"


CASES = "id,utc,ra_deg,dec_deg,lon_deg,lat_deg,height_m,parallax_mas\n"
CASES += "a,2020-04-03T05:06:07.25,01:45:00,-0.5,70 W,-29,2400,10\n"
SEMICOLONS = "jd_utc;hip;site;rv_m_s\n2458000,25;8102;ctio;1,5\n2458001,5;87937;keck;\n"
ECSV = "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: mjd_utc, unit: d, datatype: float64}\n"
ECSV += "mjd_utc hip site\n58000.5 1 ctio\n"


@MANY
@given(files(CASES, SEMICOLONS, ECSV))
def test_tables(scratch, data):
    scratch.write_bytes(data)
    with result_or_clear_error():
        out = barycheck.correct(scratch)
        assert np.isfinite([out["z_b"], out["bjd_tdb_frac"]]).all()


@MANY
@given(files(horizons_text.table(rows=4), horizons_text.table(rows=4, centre="sun", units="AU-D", csv=True)))
def test_horizons(scratch, data):
    scratch.write_bytes(data)
    with result_or_clear_error():
        assert np.isfinite(barycheck.load_observer(scratch).spans_s).all()


@MANY
@given(damaged("-12:34:56.7") | damaged("1h2m3s") | damaged("1,234.5D+2") | damaged("2020-01-02T03:04:05.6+01:00"))
def test_angles_numbers_and_dates(text):
    parsers = [values.number, values.two_parts, values.last_digit, lambda text: dates.parse_utc(np.array([text]))]
    for parse in parsers + [lambda text, kind=kind: values.angle_deg(text, kind) for kind in ("ra", "dec", "lon")]:
        with contextlib.suppress(ValueError):  # the table adds the file and the row
            assert parse(text) is not None
    with result_or_clear_error():
        assert np.isfinite(values.quantity(f"{text} km/s", "m/s", "a limit"))


@MANY
@given(
    files(
        "id,z_b,bjd_tdb_day,bjd_tdb_frac\na,1e-5,2458000,0.5\nb,-1e-5,2458001,0.25\n",
        "berv_km_s bjd_tdb\n1.5 2458000.1\n2 3\n",
    )
)
def test_candidate_output(data):
    with result_or_clear_error():
        table = parse_table(data, "its output", answers.COLUMNS)
        given = answers.given_of(answers.parse_answers(table)).take(answers.in_case_order(table, np.array(["a", "b"])))
        assert all(len(rounding.written) == 2 for rounding in given.rounding.values())


TOML_VALUES = st.recursive(
    st.booleans() | st.integers(-3, 3) | st.floats() | st.sampled_from([*WORDS, "km/s", "west", "jd", "_eso", "("]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(["card", "value", "column", "unit", "hdu", "format", "offset", "positive", "1"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def header_file(tmp_path_factory):
    return made.write(tmp_path_factory.mktemp("fuzz") / "a.fits", made.eso())


@MANY
@given(
    st.sampled_from([*profiles.FIELDS, "name", "match", "values", "extends", "expect", "timing_slack", "by_design"]),
    TOML_VALUES,
)
def test_profiles(header_file, key, value):
    document = tomllib.loads((profiles.BUILT_IN / "espresso.toml").read_text())
    document |= {"fields": {key: value}} if key in profiles.FIELDS else {key: value}
    with result_or_clear_error():
        options = AuditOptions((profiles.parse_profile(document, "mine.toml"),), DE440, LIMITS)
        outcome = check_headers([header_file], options)
        assert outcome.batches or outcome.problems or outcome.unknown


@MANY
@given(st.data())
def test_fits_headers(header_file, scratch, data):
    text = header_file.read_text()
    end = text.index("END  ")
    for _ in range(2):
        start, piece = data.draw(st.integers(0, end)), data.draw(PIECES)
        text = text[:start] + piece + text[start + len(piece) :]
    scratch.write_bytes(text.encode("latin-1", "replace"))
    outcome = check_headers([scratch], AuditOptions(profiles.built_in(), DE440, LIMITS))
    assert outcome.batches or outcome.problems or outcome.unknown


@given(files('[[waiver]]\ncase = "a"\nceiling = "1 m/s"\nreason = "known"\n'))
def test_waivers(scratch, data):
    scratch.with_suffix(".toml").write_bytes(data)
    with result_or_clear_error():
        assert all(waiver.up_to_m_s or waiver.up_to_s for waiver in read_waivers(scratch.with_suffix(".toml")))
