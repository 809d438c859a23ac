from typing import Annotated

import typer

from barycheck.reference_impl.errors import InputError

from .shared import flag


def run(
    z: Annotated[float | None, flag("NUMBER", "A redshift to convert.", "--z")] = None,
    velocity: Annotated[str | None, flag("SPEED", "A velocity to convert, such as 30km/s.")] = None,
    formula: Annotated[
        str, flag("NAME", "The formula that --velocity follows: optical, radio or relativistic-1d.  [default: optical]")
    ] = "optical",
    radial: Annotated[str | None, flag("SPEED", "The kinematic (true) radial velocity of a model star.")] = None,
    measure: Annotated[
        str | None,
        flag("SPEED", "The IAU radial-velocity measure of a model star, which is its corrected redshift times c."),
    ] = None,
    tangential: Annotated[str, flag("SPEED", "The model star's tangential velocity.")] = "0 m/s",
    mass: Annotated[float, flag("SUNS", "The model star's mass, for its gravitational redshift.")] = 0.0,
    radius: Annotated[float, flag("SUNS", "The model star's radius.  [default: 1]")] = 1.0,
    other_shift: Annotated[
        str, flag("SPEED", "Any other shift of the model star's lines, such as the convective blueshift.")
    ] = "0 m/s",
) -> None:
    """Convert between redshift and the definitions of radial velocity.

    Give one of --z, --velocity, --radial and --measure. The last two describe a model star, as in Lindegren & Dravins
    (2003).
    """
    import numpy as np

    from barycheck.comparisons.inputs.text.values import quantity
    from barycheck.reference_impl import definitions
    from barycheck.reference_impl.constants import AU_M, C_M_S, GM_M3_S2, SUN_RADIUS_M

    if sum(given is not None for given in (z, velocity, radial, measure)) != 1:
        raise InputError("give one of --z, --velocity, --radial and --measure")
    if not (mass >= 0 and radius > 0):
        raise InputError("a model star needs a mass of zero or more and a radius above zero")
    lines = {}
    with np.errstate(all="ignore"):
        if radial is not None or measure is not None:
            across_m_s = np.array(quantity(tangential, "m/s", "--tangential"))
            potential = np.array(GM_M3_S2["sun"] * mass / (SUN_RADIUS_M * radius))
            other = quantity(other_shift, "m/s", "--other-shift") / C_M_S
            radial_m_s = np.array(quantity(radial or measure or "", "m/s", "--radial" if radial else "--measure"))
            if measure is not None:
                radial_m_s = definitions.kinematic_radial_velocity_m_s(radial_m_s, across_m_s, potential, other)
            toward, motion = np.array([1.0, 0, 0]), np.array([radial_m_s, across_m_s, 0.0])
            if not np.linalg.norm(motion) < C_M_S:
                raise InputError("a model star needs a speed below c, the speed of light")
            lines["kinematic radial velocity"] = motion[0]
            lines["astrometric radial velocity"] = definitions.to_astrometric(
                definitions.Kinematic(toward * AU_M, motion)
            ).rho_m_s
            lines["radial-velocity measure"] = definitions.predicted_measure_m_s(toward, motion, potential, other)
            z = lines["radial-velocity measure"] / C_M_S
        elif velocity is not None:
            z = float(definitions.redshift_of(np.array(quantity(velocity, "m/s", "--velocity")), formula))
    if z is None or not -1 < z < np.inf:
        raise InputError("this value gives no redshift that is finite and above −1; check the value and its unit")
    lines |= {name: definitions.velocity_of(np.array(z), name) for name in definitions.FORMULAS}
    typer.echo(f"{'z':28}{z:20.12e}")
    for name, value in lines.items():
        typer.echo(f"{name:28}{value:20.5f} m/s")
