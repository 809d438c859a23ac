"""These are the fields of a profile, with the places and forms that each may have. See docs/profiles.md."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from barycheck.comparisons.inputs.text.values import quantity
from barycheck.reference_impl.errors import InputError


class FieldType(NamedTuple):
    formats: tuple[str, ...]  # the default first
    unit: str = ""
    must_state_unit: bool = False  # since headers differ


DATES = ("iso", "mjd", "jd", "yyyymmdd", "unix", "mjd-seconds")
ANGLES = ("degrees", "hours", "packed")
POINTING_FIELDS = ("pointing_ra", "pointing_dec")
ITRF_FIELDS = ("itrf_x", "itrf_y", "itrf_z")
STATE_FIELDS = ("gcrs_x", "gcrs_y", "gcrs_z", "gcrs_vx", "gcrs_vy", "gcrs_vz")
FRAME_FIELDS = ("frame", "equinox")
FIELDS = {
    **dict.fromkeys(["version", "object", *FRAME_FIELDS], FieldType(("text",))),
    **dict.fromkeys(["start", "middle", "end", "state_time"], FieldType(DATES)),
    **dict.fromkeys(
        ["exposure", "middle_seconds", "frame_exposure", "requested_exposure"], FieldType(("number",), "s")
    ),
    **dict.fromkeys(["middle_fraction", "epoch", "combined", "repeats"], FieldType(("number",))),
    **dict.fromkeys(["dec", "pointing_dec", "lon", "lat"], FieldType(("degrees", "packed"))),
    **dict.fromkeys(["rv", "berv", *STATE_FIELDS[3:]], FieldType(("number",), "m/s", True)),
    **dict.fromkeys(STATE_FIELDS[:3], FieldType(("number",), "m", True)),
    **dict.fromkeys(["height", *ITRF_FIELDS], FieldType(("number",), "m")),
    **dict.fromkeys(["ra", "pointing_ra"], FieldType(ANGLES)),
    "pmra": FieldType(("number", "seconds-of-time"), "mas/yr", True),
    "pmdec": FieldType(("number",), "mas/yr", True),
    "parallax": FieldType(("number",), "mas", True),
    "z_b": FieldType(("number", "one-plus", "doppler-factor")),
    "bjd": FieldType(("jd", "mjd", "iso")),
    **dict.fromkeys(["delay", "light_time"], FieldType(("number",), "s", True)),
}
_TOWARD = {"approaching": 1, "receding": -1}
_SIGNS = {"lon": {"east": 1, "west": -1}, "berv": _TOWARD, "z_b": _TOWARD}
_PLACES = ("card", "column", "image", "comment", "value")
OWN_SCALE = "timesys"  # whichever scale the file states
SCALES = ("utc", "tai", "tt", "tdb", "tcg", "tcb", "gps", "ut1", "ut", "gmt", "iat", "tdt", "et", OWN_SCALE)
ANY_HDU = "*"


@dataclass(frozen=True)
class FieldSource:
    """One place that a field may be found."""

    cards: tuple[str, ...]
    column: str | None
    image: str | None
    comment: str | None  # a regular expression, whose group is the value
    value: float | str | None
    hdus: tuple[int | str, ...]
    format: str
    factor: float  # to the field's unit and sign
    other_unit: tuple[str, float] | None  # and its factor
    unit_stated: bool
    sign_stated: bool
    offset: tuple[float | str, ...]
    absent: float | None
    clock: tuple[str, ...]  # the time of day, where a date lacks it
    scale: str  # of an instant; empty if the profile does not say
    exact: bool  # the pipeline reads this very card, so its rounding excuses nothing

    @property
    def names(self) -> tuple[str, ...]:
        return self.cards or tuple(filter(None, (self.column, self.image, self.comment)))


def parse_source(field: str, spec: Any, where: str) -> FieldSource:
    spec = {"card": spec} if isinstance(spec, str) else spec
    if not isinstance(spec, dict) or sum(key in spec for key in _PLACES) != 1:
        raise InputError(f"{where}: must be a keyword, or a table with one of {', '.join(_PLACES)}")
    options = {"hdu", "format", "unit", "or_unit", "positive", "offset", "absent", "clock", "scale", "exact"}
    require_known(spec, {*_PLACES, *options}, where)
    _require_types(field, spec, where)
    formats, unit, must_state = FIELDS[field]
    if (form := spec.get("format", formats[0])) not in formats:
        raise InputError(f"{where}: its format must be one of {', '.join(formats)}")
    if must_state and "unit" not in spec and form != "seconds-of-time":
        raise InputError(f'{where}: needs its unit, as in {{ card = "…", unit = "{unit}" }}')
    _require_effect(field, form, spec, where)
    factor = quantity(f"1 {spec['unit']}", unit, where) if "unit" in spec else 1.0
    if "positive" in spec:
        if not isinstance(spec["positive"], str) or spec["positive"] not in _SIGNS.get(field, {}):
            raise InputError(
                f"{where}: positive must be east or west for lon, or approaching or receding for berv and z_b; "
                "no other field takes it"
            )
        factor *= _SIGNS[field][spec["positive"]]
    other = spec.get("or_unit")
    return FieldSource(
        cards=tuple(map(keyword, listed(spec.get("card", [])))),
        column=spec.get("column"),
        image=spec.get("image"),
        comment=spec.get("comment"),
        value=spec.get("value"),
        hdus=tuple(listed(spec.get("hdu", 0))),
        format=form,
        factor=factor,
        other_unit=(other, quantity(f"1 {other}", unit, where)) if other else None,
        unit_stated="unit" in spec,
        sign_stated="positive" in spec or "value" in spec,
        offset=tuple(
            keyword(part) if isinstance(part, str) else float(part) for part in listed(spec.get("offset", []))
        ),
        absent=spec.get("absent"),
        clock=tuple(map(keyword, listed(spec.get("clock", [])))),
        scale=spec.get("scale", ""),
        exact=spec.get("exact", False),
    )


def _require_types(field: str, spec: dict[str, Any], where: str) -> None:
    texts = [*listed(spec.get("card", [])), *listed(spec.get("clock", []))]
    texts += [spec.get(key, "") for key in ("column", "image", "comment", "or_unit")]
    well_typed = (
        all(isinstance(text, str) for text in texts)
        and all(isinstance(hdu, str) or (type(hdu) is int and hdu >= 0) for hdu in listed(spec.get("hdu", 0)))
        and all(isinstance(part, str) or is_number(part) for part in listed(spec.get("offset", [])))
        and is_number(spec.get("absent", 0))
        and (is_number(spec.get("value", 0)) or (field in FRAME_FIELDS and isinstance(spec["value"], str)))
    )
    if not well_typed:
        raise InputError(
            f"{where}: a key has the wrong type; card, column, image, comment, clock and or_unit take text, "
            "hdu and offset take numbers or names, and value and absent take a number"
        )
    if not isinstance(spec.get("exact", False), bool):
        raise InputError(f"{where}: exact must be true or false")
    if spec.get("scale", "utc") not in SCALES:
        raise InputError(f"{where}: its scale must be one of {', '.join(SCALES)}")
    if "comment" in spec and pattern(spec["comment"], where).groups != 1:
        raise InputError(f"{where}: comment needs exactly one group in round brackets, to capture the value")


def _require_effect(field: str, form: str, spec: dict[str, Any], where: str) -> None:
    is_instant = FIELDS[field].formats == DATES
    has_effect = {
        "unit": bool(FIELDS[field].unit),
        "or_unit": field in ("pmra", "pmdec"),
        "offset": form in ("number", "jd", "mjd"),
        "absent": form != "text" and "value" not in spec,
        "clock": form in ("iso", "yyyymmdd"),
        "scale": is_instant,
        "exact": form != "text" and "value" not in spec and field not in ("berv", "z_b", "bjd", "delay"),
        "hdu": "value" not in spec and "image" not in spec,
    }
    if idle := [key for key, useful in has_effect.items() if key in spec and not useful]:
        raise InputError(f"{where}: takes no {idle[0]}, which would have no effect here; remove it")


def pattern(text: Any, where: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.IGNORECASE)
    except (re.error, TypeError, OverflowError, RecursionError):
        raise InputError(f"{where}: {text!r} is not a regular expression") from None


def require_known(table: dict[str, Any], keys: set[str], where: str) -> None:
    if unknown := set(table) - keys:
        raise InputError(f"{where}: has the unknown key {min(unknown)!r}; choose from {', '.join(sorted(keys))}")


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and value == value


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def keyword(text: str) -> str:
    return " ".join(text.upper().split()).removeprefix("HIERARCH ")
