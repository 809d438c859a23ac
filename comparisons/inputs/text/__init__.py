"""Read numbers with units, angles and dates, as people type them."""
