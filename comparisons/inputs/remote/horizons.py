"""Ask JPL Horizons for a spacecraft's orbit. The network is used only if asked for, and the replies are kept."""

import hashlib
import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from barycheck.comparisons.inputs.orbits.horizons import parse_horizons
from barycheck.comparisons.inputs.orbits.states import States, joined_orbit
from barycheck.comparisons.results.output import write_text
from barycheck.reference_impl.constants import DAY_S
from barycheck.reference_impl.errors import InputError, warn
from barycheck.reference_impl.orbit import Orbit
from barycheck.reference_impl.timescales import JD

from .cache import cache_folder

SPACECRAFT = {"hst": "-48", "tess": "-95", "kepler": "-227", "jwst": "-170"}
SLOTS_A_DAY = 8  # requests cover whole three-hour slots, so that nearby runs share cached replies
MAX_SLOTS = 40  # five days at five-minute steps: 1,441 rows a request
MAX_REQUESTS = 20
SETTLED_DAYS = 14  # until then Horizons may hold a prediction, which is not worth keeping
_UNIX_MJD = 40587


@dataclass(frozen=True)
class HorizonsQuery:
    """This is a spacecraft whose orbit will be fetched once the dates are known."""

    target: str

    def covering(self, utc: JD) -> Orbit:
        """Return geocentric states on the ICRF equator, at TDB steps of five minutes, around these dates."""
        margin = 900 / DAY_S  # three steps, which also takes in TDB − UTC
        slots = np.unique(np.floor(np.concatenate([utc.mjd - margin, utc.mjd + margin]) * SLOTS_A_DAY)).astype(int)
        runs = np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1)
        spans = [(run[i], run[: i + MAX_SLOTS][-1] + 1) for run in runs for i in range(0, len(run), MAX_SLOTS)]
        if sum(not self._cached(*span).is_file() for span in spans) > MAX_REQUESTS:
            raise InputError(
                f"these dates would take {len(spans)} requests to Horizons, and the limit is {MAX_REQUESTS}; "
                "save one vector table from Horizons and pass that file as the observer"
            )
        return joined_orbit(f"of {self.target} from Horizons", [self._states(*span) for span in spans])

    def _cached(self, first: int, last: int) -> Path:
        """Return the path at which the reply for these slots is kept."""
        key = hashlib.sha256(f"{os.environ.get('BARYCHECK_HORIZONS_URL')} {self.target}".encode()).hexdigest()[:16]
        return cache_folder("horizons") / f"{key}-{first}-{last}.txt"

    def _states(self, first: int, last: int) -> States:
        """Return the states for these slots, from the cache or else from Horizons."""
        path = self._cached(first, last)
        if path.is_file():
            return parse_horizons(path.read_text(encoding="utf-8", errors="replace"), str(path))
        text = self._fetch(
            *(str(np.datetime64("1858-11-17T00:00") + slot * 180).replace("T", " ") for slot in (first, last))
        )
        if "$$SOE" not in text:
            raise InputError(f"Horizons has no states for {self.target}; it said: {' '.join(text.split())[-300:]}")
        states = parse_horizons(text, "the reply from Horizons")
        if last / SLOTS_A_DAY < _UNIX_MJD + time.time() / DAY_S - SETTLED_DAYS:
            write_text(path, text, at_once=True)
        else:
            warn(
                "these dates are so recent that Horizons may only predict the orbit, so its reply was not cached; run "
                f"again when the dates are {SETTLED_DAYS} days old"
            )
        return states

    def _fetch(self, start: str, stop: str) -> str:
        try:
            import requests
            from astroquery.jplhorizons import Horizons, conf
        except ImportError:
            raise InputError("a Horizons query needs astroquery: install barycheck's extra 'horizons'") from None
        epochs = {"start": start, "stop": stop, "step": "5m"}  # Horizons reads a vector table's epochs as TDB
        query = Horizons(id=SPACECRAFT.get(self.target.lower(), self.target), location="500@399", epochs=epochs)
        payload = query.vectors_async(get_query_payload=True, refplane="earth", aberrations="geometric")
        url = os.environ.get("BARYCHECK_HORIZONS_URL") or conf.horizons_server  # astroquery's setting takes one value
        try:
            response = requests.get(url, params=payload, timeout=conf.timeout)
            response.raise_for_status()
        except OSError as error:  # as every error of requests is
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"it answered with HTTP status {status}" if status else type(error).__name__
            raise InputError(
                f"Horizons at {url} could not be used ({cause}); to work offline, give a saved vector table"
            ) from None
        return str(response.text)
