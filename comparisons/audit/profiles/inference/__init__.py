"""Work out a profile for files or a table that none knows.

Inputs are chosen by their names and comments. A stored value settles only what is a thousand times coarser than any
limit: a unit, a sign, hours or degrees, or a date's missing millions. So no choice can make a wrong value pass.

`clues` lists what a file holds. Among those, `instant`, `target`, `site` and `results` each find their fields, by the
names in `inputs/vocabulary.py`, where a new keyword goes. `profile` tries the choices, and `writing` writes the best.
"""
