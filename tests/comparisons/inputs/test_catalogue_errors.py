import numpy as np
import pytest

import barycheck
from barycheck.comparisons.inputs.catalogue_errors import errors_in
from barycheck.comparisons.inputs.python_inputs import as_table

STAR = {"ref_epoch": 2016.0, "ra": 30.0, "dec": 10.0, "parallax": 50.0, "pmra": 1.0, "pmdec": 2.0}


def read(columns, **how):
    return errors_in(as_table(STAR | columns), **how)


@pytest.mark.parametrize(
    "columns",
    [
        {"ra_error": 2, "parallax_error": 3, "pmdec_error": 4, "radial_velocity_error": 5, "ra_pmdec_corr": -0.5},
        {"e_RA_ICRS": 2, "e_Plx": 3, "e_pmDE": 4, "e_RV": 5, "RApmDEcor": -0.5, "RV": 1},
        {"ra_err (arcsec)": 2e-3, "plx_err": 3, "pmdec_sigma": 4, "rv_err_m_s": 5e3, "pmdec_ra_corr": -0.5},
    ],
)
def test_the_archives_spellings_and_their_like(columns):
    errors = read(columns)
    sigma = {name: values[0] for name, values in errors.sigma.items()}
    assert sigma == pytest.approx({"ra": 2e-3, "parallax": 3, "pmdec": 4, "rv": 5e3})
    assert [(set(pair), values[0]) for pair, values in errors.correlation.items()] == [({"ra", "pmdec"}, -0.5)]


def test_columns_that_are_no_error_of_the_astrometry():
    assert not read({"parallax_over_error": 100, "phot_g_mean_flux_error": 1, "rv_nb_transits": 3}).sigma
    assert not read({"e_rv": 1.0}, of_observations=True).sigma
    with pytest.warns(barycheck.BarycheckWarning, match="ra_err is not used, as it has no unit"):
        assert not read({"ra_err": 1.0}).sigma


def test_an_empty_cell_is_unknown():
    errors = read({"ra_error": ["1", ""], "dec_error": 1, "ra_dec_corr": ["0.5", ""]})
    assert np.isnan(errors.sigma["ra"]).tolist() == [False, True]
    assert errors.correlation["ra", "dec"].tolist() == [0.5, 0]


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"parallax_error": [1, -1]}, "row 2, column parallax_error: -1 is not a standard error"),
        ({"ra_error": 1, "dec_error": 1, "ra_dec_corr": [0, 30]}, "row 2, column ra_dec_corr: 30 is not a correlation"),
        ({"pmra_error (km)": 1}, "is in km, not mas/yr"),
    ],
)
def test_bad_cells_are_named(columns, said):
    with pytest.raises(barycheck.InputError, match=said):
        read(columns)
