from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

_WORDS = "List only the sites that match all these words. The Minor Planet Center's observatories are searched too."


def run(
    words: Annotated[list[str] | None, typer.Argument(metavar="WORDS...", help=_WORDS, show_default=False)] = None,
) -> None:
    """List the sites that --site knows, with the position of each and its uncertainty."""
    from barycheck.fixtures.sites import matching_sites, named_sites

    sites = matching_sites(words) if words else named_sites()
    if not sites:
        raise InputError(f"no site matches {' '.join(words or ())!r}; try fewer words, or a part of the name")
    print(f"{'name':15}{'kind':12}{'east lon':>11}{'lat':>10}{'height':>8}{'known to':>10}  description (other names)")
    for site in sites:
        others = ", ".join(name for name in site.names[1:] if not name.startswith("mpc:"))
        place = f"{site.lon_deg:11.5f}{site.lat_deg:10.5f}{site.height_m:6.0f} m{site.known_to_m:8.0f} m"
        print(f"{site.names[0]:15}{site.kind:12}{place}  {site.source}" + (f" ({others})" if others else ""))
