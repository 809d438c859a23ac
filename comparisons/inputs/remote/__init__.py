"""Ask JPL Horizons and SIMBAD over the network, and keep their replies."""
