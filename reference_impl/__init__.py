"""The physics is here, as pure functions on arrays, written to be read beside the papers.

WE14 is Wright & Eastman (2014), LD03 is Lindegren & Dravins (2003) and T19 is Tronsgaard et al. (2019).
Read the stellar core in this order: timescales, earth, observer, star, redshift, delay.
Beside it stand the other targets (binary, sunlight, nearby) and observers (orbit).
"""
