"""Lay out the page of `barycheck exposure`."""

from collections.abc import Iterator

from barycheck.comparisons.results.format import CurveSeries, ExposureReport, ExposureRows, FalseSignal, Planning, Track
from barycheck.comparisons.results.wording import amount, count, standing_for
from barycheck.reports.blocks import Block, Figure, Grid, Heading, LazyRows, Page, Plot, Series, SkyMap, Text

from .shared import ALIASES, false_planets, named

SHOWN_ROWS = 20
_MINUTES = "minutes from the geometric midpoint"


def page(report: ExposureReport) -> Page:
    if "planning" in report:
        return _planning(report["planning"])
    return _curve(report) if "curve" in report else _constant_flux(report)


def _worst(values: list[float]) -> str:
    return amount(max(values, key=abs), "m/s", signed=True)


def _grid(rows: ExposureRows, columns: dict[str, tuple[str, str | None]]) -> Grid:
    """Return a table of the exposures. `columns` maps a heading to the key and the unit of its values."""
    total, date = len(rows["z_b"]), "bjd_tdb" if "bjd_tdb_day" in rows else "emission_tdb"

    def cell(key: str, unit: str | None, row: int) -> str:
        if key == "bjd":
            return f"{rows[f'{date}_day'][row] + rows[f'{date}_frac'][row]:.8f}"
        value = rows[key][row]
        if key == "berv_m_s":
            return standing_for(f"{value:.4f}", value, "m/s")
        return amount(value, unit, signed=True) if unit else str(value)

    columns = {
        name.replace("BJD_TDB", date.upper()): spec
        for name, spec in columns.items()
        if spec[0] in rows or spec[0] == "bjd"
    }
    cells = LazyRows(range(total), lambda row: [cell(*spec, row) for spec in columns.values()])
    return Grid(list(columns), cells, list(columns)[1:], shown=SHOWN_ROWS)


def _curve_plots(series: CurveSeries, weighted_minutes: float, at_weighted_m_s: float, mean_m_s: float) -> list[Plot]:
    minutes, velocity = series["minutes"], series["berv_m_s"]
    slope = (velocity[-1] - velocity[0]) / ((minutes[-1] - minutes[0]) or 1)
    bent = [
        Series("c·zB", minutes, [v - slope * t for t, v in zip(minutes, velocity, strict=True)], "line"),
        Series("at the weighted midpoint", [weighted_minutes], [at_weighted_m_s - slope * weighted_minutes]),
        Series("photon-weighted mean", [weighted_minutes], [mean_m_s - slope * weighted_minutes]),
    ]
    flux = [Series(name, minutes, values, "line") for name, values in series["flux"].items()]
    marks = [0.0, weighted_minutes]
    return [
        Plot("Flux, with both midpoints", _MINUTES, "relative flux", "", flux, marks=marks),
        Plot("The correction", _MINUTES, "change", "m/s", [Series("", minutes, velocity, "line")], marks=marks),
        Plot("The same, less its slope: the second-order error", _MINUTES, "curvature", "m/s", bent),
    ]


def _curve(report: ExposureReport) -> Page:
    rows, curve = report["rows"], report["curve"]
    columns: dict[str, tuple[str, str | None]] = {
        "channel": ("channel", None),
        "⟨c·zB⟩ (m/s)": ("berv_m_s", None),
        "⟨BJD_TDB⟩": ("bjd", None),
        "weighted − geometric": ("weighted_minus_geometric_s", "s"),
        "first order": ("first_order_m_s", "m/s"),
        "eq. 8": ("first_order_eq8_m_s", "m/s"),
        "second order": ("second_order_m_s", "m/s"),
        "eq. 9": ("second_order_eq9_m_s", "m/s"),
    }
    geometric = rows["berv_geometric_m_s"][0]
    first = rows["weighted_minus_geometric_s"][0] / 60, rows["berv_weighted_midpoint_m_s"][0] - geometric
    plots = _curve_plots(curve["series"], *first, rows["berv_m_s"][0] - geometric)
    if len(rows["channel"]) > 1:
        numbers = list(range(1, len(rows["channel"]) + 1))
        series = [Series(f"{order} order", numbers, rows[f"{order}_order_m_s"]) for order in ("first", "second")]
        plots.append(Plot("By channel", "channel number", "error", "m/s", series))
    headline = (
        f"The exposure meter took {count(curve['readings'], 'reading')} over "
        f"{amount(curve['length_s'], 's', digits=4)} in "
        f"{count(len(rows['channel']), 'channel')}. The first-order error reaches {_worst(rows['first_order_m_s'])} "
        f"and the second-order error {_worst(rows['second_order_m_s'])}."
    )
    notes = [
        Text(
            "A channel is one column of flux. Use its photon-weighted means, marked ⟨ ⟩. "
            "The saved rows have more digits."
        ),
        Text("The first-order error is the correction at the geometric midpoint minus that at the weighted midpoint."),
        Text("The second-order error is the correction at the weighted midpoint minus the photon-weighted mean."),
    ]
    if "first_order_eq8_m_s" in rows:
        notes.append(
            Text(
                "Eqs. 8 and 9 are the estimates of Tronsgaard et al. (2019). Eq. 8 leaves out the Earth's orbit, which "
                "adds up to 0.36 m/s for each minute between the midpoints."
            )
        )
    figure = Figure(
        "The flux and the correction during the exposure, as in Fig. 1 of Tronsgaard et al. (2019). The vertical lines "
        "mark the geometric midpoint and the weighted midpoint of the first channel.",
        plots,
    )
    blocks = [*named(report.get("names")), _grid(rows, columns), *notes, figure]
    return Page("barycheck: the photon-weighted correction", None, headline, blocks)


def _constant_flux(report: ExposureReport) -> Page:
    rows = report["rows"]
    columns: dict[str, tuple[str, str | None]] = {
        "case": ("id", None),
        "mid-exposure (UTC)": ("utc", None),
        "⟨c·zB⟩ (m/s)": ("berv_m_s", None),
        "⟨BJD_TDB⟩": ("bjd", None),
        "second order": ("second_order_m_s", "m/s"),
        "eq. 10": ("second_order_eq9_m_s", "m/s"),
    }
    blocks = [*named(report.get("names")), *_false_signal(report.get("false_signal")), _grid(rows, columns)]
    blocks += [
        Text("The values marked ⟨ ⟩ are means over the exposure, for constant flux. The saved rows have more digits."),
        Text("The second-order error is the correction at mid-exposure minus the mean correction."),
    ]
    if "second_order_eq9_m_s" in rows:
        blocks.append(Text("Eq. 10 is the estimate of that error by Tronsgaard et al. (2019)."))
    if "hour_angle_h" in rows and len(rows["z_b"]) > 1:
        step = 1 + len(rows["z_b"]) // 5000
        series = [Series("", rows["hour_angle_h"][::step], rows["second_order_m_s"][::step], names=rows["id"][::step])]
        blocks.append(
            Figure(
                "The error of correcting each exposure at its midpoint, if the flux is constant.",
                [Plot("Second-order error", "hour angle (h)", "error", "m/s", series)],
            )
        )
    headline = (
        f"For constant flux, the second-order error of {count(len(rows['z_b']), 'exposure')} reaches "
        f"{_worst(rows['second_order_m_s'])}. If a velocity was corrected at the midpoint, subtract that exposure's "
        "error from it."
    )
    return Page("barycheck: the constant-flux correction", None, headline, blocks)


def _false_signal(signal: FalseSignal | None) -> Iterator[Block]:
    if signal is None:
        return
    rms, span = (amount(size, "m/s", digits=2) for size in (signal["rms_m_s"], signal["peak_to_peak_m_s"]))
    star = f"the most observed star, {signal['star']}," if "star" in signal else "the most observed star"
    text = (
        f"In the {signal['exposures']:,} exposures of {star} midpoint corrections leave a false signal of {rms} RMS "
        f"and {span} peak to peak."
    )
    points = Series("", signal["year"], signal["error_m_s"], names=signal["ids"])
    plots = [Plot("Through time", "year", "false velocity", "m/s", [points])]
    if spectrum := signal["periodogram"]:
        peaks, spectra = false_planets(spectrum)
        text, plots = f"{text} A planet search would find these semi-amplitudes: {peaks}. {ALIASES}", plots + spectra
    yield Heading("The false signal of midpoint corrections")
    yield Text(text)
    yield Figure(
        "The false velocity is the correction at the midpoint minus the mean correction over the exposure (Tronsgaard "
        "et al. 2019, §5.1).",
        plots,
    )
    yield Heading("Each exposure")


def _where_and_when(plan: Planning) -> Iterator[Block]:
    if "season" not in plan:
        return
    places = plan["observatories"]
    points = Series(
        "", [p["lon_deg"] for p in places.values()], [p["lat_deg"] for p in places.values()], names=[*places]
    )
    curves = [
        Series(
            f"{curve['minutes']} min, {curve['shape']}",
            curve["lat_deg"],
            curve["error_m_s"],
            "line" if curve["shape"] == "uniform" else "dotted",
            number // 2,
        )
        for number, curve in enumerate(plan["by_latitude"])
    ]
    yield Figure(
        "Fig. 2: the observatories that barycheck knows, and the largest second-order error at each latitude.",
        [
            Plot("Observatories", "east longitude (°)", "latitude", "°", [points]),
            Plot("The worst case", "latitude (°)", "second-order error", "m/s", curves, marks=[plan["lat_deg"]]),
        ],
    )
    season, days = plan["season"], "days from opposition"
    yield Figure(
        "§5.1: the error drifts through an observing season, which the paper calls a curl. A star on the celestial "
        "equator gets one 30-minute exposure a night, as near to the meridian as darkness allows.",
        [
            Plot(
                "Through a season", days, "second-order error", "m/s", [Series("", season["days"], season["error_m_s"])]
            ),
            Plot("Where it is observed", days, "hour angle", "h", [Series("", season["days"], season["hour_angle_h"])]),
        ],
    )


def _planning(plan: Planning) -> Page:
    def tracks(title: str, drawn: list[Track]) -> Plot:
        series = []
        for colour, track in enumerate(drawn):
            series.append(Series(track["label"], track["hour_angle_h"], track["error_m_s"], "line", colour))
            series.append(Series("", track["hour_angle_h"], track["eq9_m_s"], "dotted", colour))
        return Plot(title, "hour angle (h)", "second-order error", "m/s", series)

    def row(name: str, track: Track) -> list[str]:
        errors = [amount(series[0], "m/s", signed=True) for series in (track["error_m_s"], track["eq9_m_s"])]
        return [name, f"{track['dec_deg']:+.1f}°", f"{track['hour_angle_h'][0]:.2f} h", *errors]

    rows = [row(f"{track['label']}, uniform", track) for track in plan["by_length"]]
    rows += [row(f"60 min, {track['label']}", track) for track in plan["by_shape"] if track["label"] != "uniform"]
    columns = ["exposure", "declination", "hour angle", "second-order error", "eq. 9"]
    example = plan["example"]
    maps = [
        SkyMap(
            m["site"], "m/s", m["azimuth_deg"], m["altitude_deg"], m["error_m_s"], m["lowest_deg"], plan["lowest_deg"]
        )
        for m in plan["sky_maps"]
    ]
    blocks: list[Block] = [
        Heading(f"The worst case: due east, starting {plan['lowest_deg']:g}° up"),
        Grid(columns, rows, columns[1:]),
        Text("The second-order error is the correction at the weighted midpoint minus the photon-weighted mean."),
        Text("Each row gives an exposure's length and the shape of its flux. Eq. 9 is from Tronsgaard et al. (2019)."),
        Heading("Figures, numbered as in Tronsgaard et al. (2019)", brief=False),
        Figure(
            "Fig. 1: an hour's exposure due east, through an invented cloud.",
            _curve_plots(
                example["series"], example["weighted_minutes"], example["at_weighted_m_s"], example["mean_m_s"]
            ),
        ),
        *_where_and_when(plan),
        Figure(
            "The solid lines are the second-order error as barycheck computes it. The dotted lines, which they mostly "
            "hide, are eq. 9.",
            [
                tracks("Fig. 3: by exposure time", plan["by_length"]),
                tracks("Fig. 4: by declination, 30 min", plan["by_declination"]),
                tracks("Fig. 5: by shape of the flux, 60 min", plan["by_shape"]),
            ],
        ),
        Figure(
            "Fig. 6: the second-order error across the sky, for 30 minutes of constant flux. Inside the dashed line, "
            f"the star stays above {plan['lowest_deg']:g}° for the whole exposure.",
            maps,
        ),
    ]
    half, whole = (amount(plan["by_length"][index]["error_m_s"][0], "m/s", digits=2) for index in (2, 4))
    headline = (
        f"At {plan['site']} (latitude {plan['lat_deg']:+.1f}°), taking the correction at the weighted midpoint "
        f"leaves an error of up to {half} in a 30-minute exposure, and {whole} in an hour."
    )
    if "season" in plan and (curl := plan["season"]["error_m_s"]):
        first, last = (amount(curl[end], "m/s", signed=True, digits=2) for end in (0, -1))
        headline += (
            f" For half-hour exposures of a star on the celestial equator, the error drifts from {first} to {last} "
        )
        headline += "over the observing season."
    return Page("barycheck: planning long exposures", None, headline, blocks)
