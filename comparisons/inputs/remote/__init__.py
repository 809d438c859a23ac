"""The two services that barycheck can ask over the network, JPL Horizons and SIMBAD, and the cache of their replies."""
