"""This is what astronomers call each quantity. A new column name or header keyword is added here.

Find the quantity's section, and in it the list of the right kind. In every list the more trusted name comes first.

- `…_CARDS` are what the audit looks for in a header or table that no profile describes. Each is a string of regular
  expressions with spaces between. Write a keyword in capitals and without its punctuation: MJD-OBS is `MJDOBS`.
  Of a long keyword the last words are enough: `TARGALPHA` finds ESO TEL TARG ALPHA.
- `…_COLUMNS` are headings in a table that any command reads. Write one in lower case, with _ for a space or a hyphen.
- `…_KEYWORDS` are header keywords exactly as they are written.
- `…_PATTERN` is one regular expression for a heading or keyword, written as for `…_COLUMNS`.

barycheck's own column names are in `contract`. The keywords of a known instrument are in its profile, in
fixtures/instruments/, and those that define a file format are with its reader.
"""

import re
from typing import NamedTuple

from .contract import COLUMNS


class Name(NamedTuple):
    """These are other names for one of barycheck's own columns."""

    target: str  # the contract's column
    stems: str  # with spaces between, the most particular first
    unit: str | None = None  # that these stems always have, unless another is stated
    catalogue_unit: str | None = None  # that they have in a catalogue's export
    vague: bool = False  # they may mean something else, so they count only where nothing else gives the target


# -------------------- The instant

MIDDLE_CARDS = (
    "(DATE|M?JD|M?JDUTC|UTC?|TIME)(FW|WTD|FLUX)[A-Z]* (FW|WTD)(MJD|JD|MDPT|MID) "
    "DATEAVG MJDAVG (DATE|M?JD|UTC?|EXP|TIME|T|JDUTC|MJDUTC)MID(DLE|PT|POINT)?(UTC?)? "
    "MID(M?JD|UTC?|TIME|DATE|POINT|EXP)"
)
START_CARDS = (
    "DATEBEG MJDBEG UTSHUT SHUTOPEN OPENSHUT DATEOBS DATE(START|STA) (OBS|START|UTC?)DATE MJDOBS "
    "(M?JD|EXP|TAI|UTC?|T|UNIX|INT)(BEG|START|STRT?|STR) START(M?JD|UTC?)(UTC)? OBSM?JD JDS?OBS TIMEID"
)
STANDARD_START_CARDS = "DATEBEG MJDBEG"  # in the FITS standard these are the start, and displace the next
DEFAULT_START_CARDS = "DATEOBS MJDOBS"  # which are the start unless their comment says otherwise
VAGUE_START_CARDS = "(OBS|UTC?)DATE OBSM?JD JDS?OBS"  # as headings of a table, these do not say which moment they are
END_CARDS = "DATEEND (M?JD|EXP|TAI|UTC?|INT)(END|STOP) SHUTCLOSE? END(M?JD|UTC?)"
# The words by which a comment says which moment a date is.
MOMENT_WORDS = {
    "start": r"\b(start|begin|open)",
    "middle": r"\bmid(dle|point|time|exp|\b)|median|mean time|(flux|photon).weighted|geocentric julian",
    "end": r"\b(end\b|clos(e|ed|ing)\b|stop\b)",
}
SEQUENCE_WORDS = r"sequence|of \d+ exposures"  # such a value is not that of this one exposure
WEIGHTED_WORDS = r"fw|wtd|flux|weighted"
# A card that no list has is a date of the observation if it says the first of these, and not the second.
EXPOSURE_WORDS = r"expos|shutter|integration|observ|\bobs\b|mean time|flux|photon"
ANOTHER_TIME_WORDS = (
    r"sequence|night|first|last|\bsub.?exp\w* \w\b|read|guid|standard|templ|calib|epoch|file"
    r"|^(?!.*(weighted|mean time)).*meter"  # an exposure meter has its own start and end, but its mean is the middle
)
# A date that does not say which moment it is. It is tried as the start, the middle and the end.
BARE_DATE_CARDS = r"(UT)?M?JD(UTC?)?(MINUS)?(24\d{5,6})? UTC DATETIME MJDATE UNIX(TIME)? OBSTIME"
TABLE_DATE_CARDS = "DATE(UTC?)?"  # the same, but only in a table: a header's DATE is when the file was written
# The time of day, where another card has the date alone.
CLOCK_CARDS = "UTCOBS TIMEOBS UTOBS UTC?(START|STR|TIME) STARTHOUR STARTTIME TIMEBEG UTC UT"
VAGUE_CLOCK_CARDS = "OBSTIME (OBS)?UTC?(OBS)? TIME(UTC?)?"  # these may be durations, so they count only as h:m:s
MIDDLE_CLOCK_CARDS = "UTC?MID(DLE)? TIMEMID MIDTIME"
END_CLOCK_CARDS = "UTC?(END|STOP) TIMEEND ENDTIME"
# A card that is not listed above may still be a date, by its comment, if its keyword holds one of these.
DATE_HINTS = "DATE|JD|UT|TIME|EXP|TAI|MID|MDPT|UNIX|START"
COLUMN_HINTS = f"{DATE_HINTS}|RA|DE|COR"  # only such columns of a FITS table are read to see what they hold

JULIAN_DATE_COLUMNS = (Name("jd_utc", "jdutc utc_jd jd_ut"), Name("mjd_utc", "mjdutc utc_mjd mjd_ut"))
# In each, a name that says UTC comes before one that says "observed", and that before a vague one.
DATE_COLUMNS = "utc_date ut_date date_utc date_ut date_obs obs_date dateobs date"
CLOCK_COLUMNS = "utc ut utc_time ut_time time_utc time_ut utc_obs ut_obs time_obs obs_time time"
TIMESTAMP_COLUMNS = "utc_mid mid_utc datetime_utc date_avg obstime datetime date_time isot timestamp"
# Numbers that are the instant if the file states their scale, or for those that are no Julian date their origin.
NUMERIC_TIME_COLUMNS = "mjd_avg mjd_mid jd_mid mjd jd time obs_time obstime t"
CALENDAR_COLUMNS = ("year", "month", "day", "hour", "minute", "second")
CALENDAR_SPELLINGS = {
    "hours": "hour",
    "hh": "hour",
    "minutes": "minute",
    "seconds": "second",
    "sec": "second",
    "ss": "second",
}
TIME_ZONE_COLUMNS = ("timezone", "time_zone", "tz", "utc_offset")
ASTROPY_TIME_COLUMNS = ("utc", "jd_utc", "mjd_utc", "time", "obstime")  # a Time under one of these names is the instant
OTHER_TIME_PATTERN = "[bh]jd|epoch|start|beg|end|stop"  # a Time that is not the instant

# -------------------- The exposure

EXPOSURE_CARDS = "EXPTIME XPOSURE EXPOSURE TEXPS? ITIME EXPOSED INTTIME EFFEXPTM EXPOSURETIME EXPOSURES"
LENGTH_WORDS = r"/ (\[\w+\] )?(total |actual )?(exposure|integration) (time|length|duration)"  # for any other name
ELAPSED_CARDS = "ELAPSED TELAPSE ELAPTIME TOTTIME"  # from the first opening to the last closing
EXPOSURE = Name("exposure_s", "exposure_s exptime exp_time exposure_time exposure texp t_exp", "s")
SIGNS_OF_AN_EXPOSURE = ("EXPTIME", "ITIME")  # a file with one of these is one exposure, and no table of many
REQUESTED_EXPOSURE_CARDS = "WIN1UIT1 REQTIME"
# The flux-weighted middle, as a fraction of the exposure and in seconds from its start.
MIDDLE_FRACTION_CARDS = "TMMEANUSED (DET1|OBJ0)TMMEAN TMMEAN AEXPCENTROID EXPCENTROID PMCG"
MIDDLE_SECONDS_CARDS = "TMEAN EXPMID EXM0MIDP"
# An infrared detector's integrations: the length of one, and their number.
INTEGRATION_CARDS = "DIT"
REPEATS_CARDS = "NDIT COADDS?"
ONE_INTEGRATION_KEYWORDS = ("ITIME",)  # an exposure time that is always that of one
# A sum of exposures: their number, and the length of one.
COMBINED_CARDS = "NCOMBINE"
FRAME_EXPOSURE_CARDS = "WIN1DIT1 DIT"

# -------------------- An exposure meter's readings

METER_START_AND_END_COLUMNS = (
    ("date_beg_corr", "date_end_corr"),  # this pair and the next are KPF's
    ("date_beg", "date_end"),
    ("utc_start", "utc_end"),
    ("mjd_utc_start", "mjd_utc_end"),
    ("jd_utc_start", "jd_utc_end"),
    ("start_s", "end_s"),
)
METER_MIDDLE_COLUMNS = ("utc", "mjd_utc", "jd_utc", "time_s")
_WAVELENGTH = r"(\d+[.,]?\d*|\.\d+)([ed][+_]?\d+)?(_?[(\[]?(nm|aa?|å|angstroms?|[uµμ]?m|microns?)[)\]]?)?"  # as a key
METER_CHANNEL_PATTERN = re.compile(rf"(flux|counts?)([_\d(\[].*)?|{_WAVELENGTH}(_+{_WAVELENGTH})?")
METER_ERROR_PATTERN = re.compile("err|sig|unc|var")

# -------------------- The target's name and position

OBJECT_CARDS = "OBSTARGNAME TARGNAME OBJNAME OBJECT TARGET TARGCODE STAR NAME"
SUN_NAMING_CARDS = "OBJECT TARGNAME"  # where a solar spectrum says that it is one
CATALOGUE_RA_CARDS = (
    "ALPHACAT TARGALPHA (TARG|TARGE?T|OBJ(CT)?|CAT|STAR|PP|Q|C)RA\\d? RA(TARG|OBJ|OBJ2K|CAT|STAR) PLUGRA"
)
POINTING_RA_CARDS = "RA RA(DEG|J?2000|ICRS|HOURS?) ALPHA (TEL|REF|TCS|TILE|MEAN|SKY|FIELD)RA RIGHTASCENSION"
ANY_RA_CARDS = "[A-Z0-9]*RA(DEG)? RA[A-Z0-9]*"  # one of these counts if it says the next
POSITION_WORDS = r"/.*(right asc|\bra\b|r\.a\.)"
TARGET_WORDS = r"\b(target|object|star|catalog)"
POINTING_WORDS = r"pointing|telescope|boresight|mount|^(tel|tcs)"
ANOTHER_POSITION_WORDS = (
    r"moon|\bsun|guid|off(set|\b)|sky[ew]\b|\bstd|standard|motion|\bpm|error|rms|rate\b|track|apparent|zenith"
)
FRAME_CARDS = "RADESYS RADECSYS"
# The declination is in the card that is named like the right ascension's, with one of these changes.
RA_TO_DEC = (
    ("ALPHA", "DELTA"),
    ("RIGHT_ASCENSION", "DECLINATION"),
    ("RA", "DEC"),
    ("RA", "DE"),
    ("RA_HOURS", "DEC_DEG"),
)
PLAIN_RA_CARDS = "RA"  # if it is in degrees, it shows whether another is in hours

POSITION_COLUMNS = (
    Name("ra_deg", "ra_icrs raicrs icrs_ra ra_d radeg _raj2000 raj2000 ra_j2000 _ra.icrs", "deg"),
    Name("dec_deg", "de_icrs deicrs icrs_dec dec_icrs dec_d dedeg _dej2000 dej2000 decj2000 dec_j2000 _de.icrs", "deg"),
    Name("ra_deg", "ra right_ascension", catalogue_unit="deg"),
    Name("dec_deg", "dec decl declination", "deg"),
    Name("dec_deg", "de", "deg", vague=True),
    Name("ra_deg", "ra_fk5 ra_fk4 rab1950 _rab1950 ra_b1950 ra1950 ra_1950", "deg"),
    Name("dec_deg", "dec_fk5 dec_fk4 deb1950 _deb1950 decb1950 dec_b1950 de1950 dec1950 dec_1950", "deg"),
)
GAIA_EPOCH = "ref_epoch"  # it belongs to Gaia's own position, whatever other a cross-match has added
GAIA_POSITION = (Name("ra_deg", "ra", "deg"), Name("dec_deg", "dec", "deg"))
CDS_RA_COLUMNS = ("rah", "ram", "ras")
CDS_DEC_COLUMNS = ("de_", "ded", "dem", "des")  # the first has the sign
VIZIER_J2000_RA = "_raj2000"  # VizieR has moved it from the catalogue's epoch to J2000
SIMBAD_RA_COLUMNS = ("ra", "ra_d")
GAIA_NAME_COLUMNS = ("source_id", "designation")
WHICH_STAR_PATTERN = r"_?ra(_.*|j2000|deg)?|hip|object|target|name|source_id"
PLACES_A_STAR_PATTERN = r"_?ra|hip$"
STAR_NAME_COLUMNS = (
    "object",
    "target_name",
    "target",
    "star",
    "star_name",
    "name",
    "main_id",
    "designation",
    "source_id",
)
SITE_NAME_COLUMNS = ("site", "sitename", "observatory", "observat", "telescope", "telescop")
ROW_NAME_COLUMNS = ("id", "object", "name", "target", "star")
# A table with one of these, or with all of Gaia's five, is a catalogue's export and has the catalogue's units.
CATALOGUE_COLUMNS = (
    "source_id ref_epoch designation main_id plx_value rvz_radvel ra_icrs raicrs _raj2000 raj2000 pmde pmra_error"
)
GAIA_COLUMNS = {"ra", "dec", "pmra", "pmdec", "parallax"}

# -------------------- The target's motion and distance

PMRA_CARDS = "TARGPMA MUALPH(A)? (TARG|OBJ|CAT|PP|Q|C)?(PMRA|RAPM|MURA|PMR\\d) PMRAMASYR"
PMDEC_CARDS = "TARGPMD MUDELT(A)? (TARG|OBJ|CAT|PP|Q|C)?(PMDEC?|PMDC|DECPM|MUDEC|PMD\\d) PMDECMASYR"
EPOCH_CARDS = "(TARG|OBJ|CAT|PP|Q|MU|PM|REF)(EPOCH|EPOC) CEPCH\\d EPOCHJDTDB EPOCH"
PARALLAX_CARDS = "(TARG|OBJ|CAT|PP|Q|C)?(PARALLAX|PLX|PLAX)\\d?"
RADIAL_VELOCITY_CARDS = "TARGRADV(EL)? (Q|C)RV\\d?"

MOTION_COLUMNS = (
    Name("epoch_jd_tdb", "ref_epoch"),
    Name("epoch_jd_tdb", "epoch epoch_jd pos_epoch", vague=True),
    Name("pmra_mas_yr", "pmra pm_ra pm_ra_cosdec pmra_cosdec", catalogue_unit="mas/yr"),
    Name("pmdec_mas_yr", "pmdec pm_dec pmde", catalogue_unit="mas/yr"),
    Name("parallax_mas", "plx_value", "mas"),
    Name("parallax_mas", "parallax plx", catalogue_unit="mas"),
    Name("rv_m_s", "rvz_radvel rv_value", "km/s"),
    Name("rv_m_s", "radial_velocity rv hrv radvel", catalogue_unit="km/s", vague=True),
    Name("rv_m_s", "vsys v_sys rv_sys sys_rv systemic_rv systemic_velocity gamma vrad v_rad", vague=True),
)
DISTANCE_COLUMNS = (Name("distance_au", "distance", vague=True), Name("range_au", "range", vague=True))
ORBIT_COLUMNS = (
    Name("orbit_period_d", "orbit_period"),
    Name("orbit_periastron_jd_tdb", "orbit_periastron_jd orbit_periastron_tdb orbit_periastron", "d"),
    Name("orbit_eccentricity", "orbit_ecc orbit_e"),
    Name("orbit_a_mas", "orbit_a"),
    Name("orbit_inclination_deg", "orbit_inclination orbit_i"),
    Name("orbit_omega_deg", "orbit_omega"),
    Name("orbit_node_deg", "orbit_node"),
)
ASTROPY_EPOCH_COLUMNS = ("epoch_jd_tdb", "epoch", "ref_epoch")
PROPER_MOTION_PATTERN = r"\bpm_?(ra|de)"
STELLAR_DISTANCE_PATTERN = "parallax|plx|hip"
# Beside a correction or a velocity's error, one of these is a measurement, and not the star's systemic velocity.
MEASURED_VELOCITY_COLUMNS = ("rv", "vrad", "radvel")
MEASUREMENT_PATTERN = re.compile(r"berv|bary|[bh]jd|^(e_?rv|s_?vrad|rv_?err.*|sig(ma)?_?rv)$")
# A column that matches is refused if it is not used, since the input would silently count as zero.
LOOKALIKE_PATTERNS = {
    "pmra_mas_yr": r"(^|_)((pm|mu|proper_?motion)_?(ra|a|alpha|alph)|(ra|alpha)_?(pm|proper_?motion))(_|$|c|s|m)",
    "pmdec_mas_yr": r"(^|_)((pm|mu|proper_?motion)_?(dec?|d|delta|delt)|(dec?|delta)_?(pm|proper_?motion))(_|$|l|mas)",
    "parallax_mas": r"(?<!^z_)par+al+ax|plx|(^px|(^|_)(varpi|plax))(_mas|_arcsec|$)|^dist(ance)?_(k?pc|ly)$",
    "rv_m_s": r"(^|_)(v_?sys|sys(temic)?_?(rv|v|vel\w*)|rv_?sys\w*|(star|stellar|gaia|cat|targ|st)_?(rv|radv\w*))(_|$)",
    "z_meas": r"^z_?(meas|obs)|^(measured|observed)_(z|redshift)$|^redshift_(meas|obs)",
}
VAGUE_DISTANCE_COLUMNS = ("dist", "distance")  # lookalikes of a parallax, if their unit is a length

# -------------------- The errors of the astrometry

INPUT_PATTERNS = {
    "ra": "ra(_?icrs|_?deg|rad)?",
    "dec": "dec?(_?icrs|_?deg|rad)?",
    "parallax": "parallax(_mas)?|plx",
    "pmra": "pm_?ra(_cosdec|_mas_yr)?",
    "pmdec": "pm_?dec?(_mas_yr)?",
    "rv": "radial_velocity|rv(_m_s|z)?",
}
ERROR_PATTERN = "(e|err|sigma)_({0})|({0})_(error|err|sigma|unc)"  # of one of those
CORRELATION_PATTERN = "({0})_?({1})_?corr?"  # of two of them: Gaia's ra_dec_corr is VizieR's RADEcor
CATALOGUE_ERROR_UNITS = {  # the Gaia archive's and VizieR's
    **dict.fromkeys(("ra_error", "e_ra_icrs", "e_raicrs", "e_radeg", "e_rarad"), "mas"),
    **dict.fromkeys(("dec_error", "e_de_icrs", "e_deicrs", "e_dedeg", "e_derad"), "mas"),
    "radial_velocity_error": "km/s",
}

# -------------------- The site

_PLACE = "(GEO|SITE|OBS|TEL|EOBS|OBSERVATORY)"
LONGITUDE_CARDS = f"OBSGEOL {_PLACE}LONG?(IT|ITUDE)? LONG?(OBS|SITE|DEG) LONGITUDE?"
LATITUDE_CARDS = f"OBSGEOB {_PLACE}LAT(ITU|ITUDE)? LAT(OBS|SITE|DEG) LATITUDE"
HEIGHT_CARDS = (
    "OBSGEOH (GEO|SITE|OBS|EOBS|OBSERVATORY)(ELEV|ELEVATION|ALT|ALTITUDE|HEIGHT|HGT) (ALT|ELEV)(OBS|SITE) "
    "ALTITUDE ELEVATION? HEIGHTM?"
)
ITRF_CARDS = ("OBSGEOX", "OBSGEOY", "OBSGEOZ")
# Any other pair, such as a galactic one, counts only if an observatory is there.
VAGUE_LONGITUDE_CARDS = "[A-Z]{0,4}LONG?"
VAGUE_LATITUDE_CARDS = "[A-Z]{0,4}LAT"
INSTRUMENT_CARDS, TELESCOPE_CARDS, OBSERVATORY_CARDS = "INSTRUME(NT)?", "TELESCOPE?", "OBSERVAT(ORY)? SITE(NAME)?"
SITE_NAME_CARDS = f"{INSTRUMENT_CARDS} {TELESCOPE_CARDS} {OBSERVATORY_CARDS} ORIGIN"

SITE_COLUMNS = (
    Name("lon_deg", "east_longitude longitude_east east_lon lon_east", "deg"),
    Name("lon_deg", "lon longitude", vague=True),
    Name("lat_deg", "lat latitude", "deg", vague=True),
    Name("height_m", "height altitude alt elevation elev", vague=True),
    *(Name(f"itrf_{axis}_m", f"itrf_{axis} obsgeo_{axis}", "m") for axis in "xyz"),
)
LATITUDE_COLUMNS = ("lat", "latitude")
LONGITUDE_PREFIXES = ("lon", "geolon")

# -------------------- Frames and time scales

FRAME_COLUMNS = {  # a column that says what the others are in, and what it must say
    "timesys": "UTC?",
    "time_scale": "UTC?",
    "timescale": "UTC?",
    "radesys": "ICRS|FK5",
    "equinox": r"J?2000(\.0*)?",
    "frame": "(?!FK4|GALACTIC|ECLIPTIC).*",  # it may well be a frame's number
    "epoch": "(?!B19).*",
}

# -------------------- The stored corrections

# A column or card that matches the first, and not the second, must be checked or be listed as unchecked.
CORRECTION_PATTERN = re.compile(
    r"berv|bary|heli(o|cor|delt)|hel_?cor|bartdelt|velosys|^vframe$|(?<!o)bjd|[bh][mrtk]jd|hjd|(^|_)jdb|^(rjd|tdb|vbar|[bh]v?_?corr?)$|"
    r"^ssb_?(rv|z|jd)|"
    r"(^|_)(bc|bcv|bvc|hcv|zb|z_b|z_?true)(_|\d|$)|(rv|vel|(^|_)v)_?corr?(_|\d|$)"
)
NOT_A_CORRECTION_PATTERN = re.compile(
    r"^bc_(mag|[ubvrijhkg]$)|^(ra|dec)_|version|dist|drift"
)  # bolometric corrections and others
# Every keyword that matches must hold one of these, by which it is found quickly among thousands.
RESULT_HINTS = ("BERV", "BAR", "HEL", "JD", "SSB", "COR", "VELOSYS", "VFRAME", "BC", "BVC", "HCV", "ZB", "Z_", "ZTRUE")
CORRECTED_DATE_PATTERN = re.compile(r"([bh]jd|emission(?=_tdb))(?:_?(tdb|tt|utc))?(_day|_frac)?")
HARMLESS_AFFIX_PATTERN = r"^e_(?=.*hel)|(?<=berv)_ref$"  # here these mark no error and no reference value
# Words in a card's keyword or comment, in lower case. A correction names an origin and a quantity.
ORIGIN_WORDS = r"b[ae]r[yi].?cent|\bssb|helio|\bberv\b|earth.s? (radial )?velo"
QUANTITY_WORDS = r"corr|\bvel\b|velo|\brv\b|redshift|m ?/ ?s|m[ .]s\W*1|julian|\b[bhm]?jd\b|date|time"
NOT_A_VALUE_WORDS = (
    r"\bmax|error|uncert|flag|\bversion|\blsr|local standard|delay"
    r"|delta|delt\b|ref[if]\b|\b[xyz] (coo|velo)|position|^(ra|dec)\b|\bdiff"
    r"|^[^/]*\b(ra|dec?) /|/ (right asc|declination)|component"
)
SURELY_A_CORRECTION_WORDS = (
    r"berv|\bssb|corr|\bbc\b|\bbvc\b|observer|earth"  # as against a star's own heliocentric velocity
)
APPROACHING_WORDS = r"^[^/]*(berv|\bz ?b\b)"  # names whose settled sign is positive on approach
# The observer's velocity in m/s, positive when receding, and the keywords that name its frame.
FRAME_VELOCITY_CARDS = "VELOSYS VFRAME"
SPECTRAL_FRAME_CARDS = "SPECSYS VELDEF"
LIGHT_TIME_WORDS = r"corr|\bltt\b|light.?(travel.)?time"
ANOTHER_TARGET_WORDS = r"sky|\bstd|standard|moon|guide"
# The words by which a stored value says which moment of the exposure it is for.
STORED_MOMENT_WORDS = {
    "start": r"(\b|jd)(start|strt|beg(in(ning)?)?)\b|\b[bh]strtime",
    "middle": r"mid",
    "end": r"(\b|jd)(end|stop)\b|\b[bh]endtime",
}
HELIOCENTRIC_WORDS = r"hel|hm?jd|\bh(mid|str|end|v? ?corr?\b|cv\b|rv\b)"
CORRECTED_DATE_WORDS = r"jd|julian|\btdb|(mid|str|end)time|\bdate\b"
# A calendar date is a result only if it says this. Any other may be an input, or tell when the file was reduced.
CORRECTED_CALENDAR_WORDS = r"^[^/]*[bh]jd|/ \W*[bh]jd|(?<!for )(?<!of )(bary|helio)centric (julian|date|time(?! corr))"
# Cards that say COMPLETE once a file's times are at the barycentre: of stistools, its report and IRAF's odelaytime.
RETIMED_KEYWORDS = ("DLAYCORR", "DLAYCOR", "DELAYCOR")

# -------------------- The instrument and its pipeline

INSTRUMENT_KEYWORDS = ("INSTRUME", "INSTRMNT")
TELESCOPE_KEYWORD = "TELESCOP"
NAMING_KEYWORDS = (*INSTRUMENT_KEYWORDS, "ESO OBS INSTRUMENT", TELESCOPE_KEYWORD)  # the first that a file has names it
VERSION_CARDS = "REC1PIPEID (DRS|PIPE|DRP|CAL|CARACAL)(VERS?(ION)?|TAG) PVERSION EVER"

# -------------------- What a heading or a comment may add to a name

# The words by which a comment states a unit of time. A short or common word counts only where a unit would stand.
TIME_UNIT_WORDS = {
    "ms": r"\bms\b|millisec|msec",
    "s": r"(^|[(\[]|\bin |, )(s|sec|second)\b|\b(secs|seconds)\b",
    "min": r"\bmin(ute)?s?\b",
    "h": r"[(\[]h[)\]]|\b(hr|hour)s?\b",
    "d": r"(^|[(\[]|\bin |, )(d|day)\b|\bdays\b",
}
UNIT_SUFFIXES = {
    "mas/yr": "mas_yr masyr mas_per_yr mas/yr mas_y mas_year",
    "arcsec/yr": "arcsec_yr arcsec_per_yr arcsec/yr as_yr",
    "km/s": "km_s kms km/s kmps km_per_s km_sec",
    "cm/s": "cm_s cm/s",
    "m/s": "m_s ms m/s mps m_per_s",
    "deg": "deg degree degrees",
    "rad": "rad radian radians",
    "h": "h hr hrs hour hours",
    "s": "s sec seconds",
    "min": "min minutes",
    "yr": "yr year jyear",
    "d": "d days",
} | {unit: unit for unit in ("mas", "arcsec", "m", "km", "au", "pc", "kpc")}
SCALE_SUFFIXES = ("utc", "ut", "tai", "tt", "tdb", "tcb")
# Words that make a column something about a quantity, and not the quantity.
ABOUT_PATTERN = re.compile(
    r"(^[efnoqrs]_)|(^|_)(err(or)?s?|sig(ma)?|unc(ertainty)?|std|rms|flag|qual|prec|bibcode|type|max|mx|over|factor|"
    r"source|id|n|nb|method|nature|wavelength|diff|resid(ual)?|weight|time_?sys|unit|ref[if]?|offset|corr_coeff)\d*(_|$)|"
    r"(err|max|mx|ref[if]?)$|(ra|dec?|parallax|plx|pmra|pmdec?)_?corr?$"
)

# -------------------- All together

# Files of one instrument are read alike only if they have the same ones of these.
LAYOUT_CARDS = f"{STANDARD_START_CARDS} {MIDDLE_CARDS} {MIDDLE_FRACTION_CARDS} {COMBINED_CARDS} {CATALOGUE_RA_CARDS}"
NAMES = (*POSITION_COLUMNS, *MOTION_COLUMNS, *SITE_COLUMNS, *DISTANCE_COLUMNS, *ORBIT_COLUMNS, *JULIAN_DATE_COLUMNS)
# Every name that tells a table's header from the text around it.
KNOWN = (
    *COLUMNS,
    *(stem for name in NAMES if not name.vague for stem in name.stems.split()),
    *DATE_COLUMNS.split(),
    *TIMESTAMP_COLUMNS.split(),
    "minute",
)
