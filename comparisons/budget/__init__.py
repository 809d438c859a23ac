"""Floor 5, `barycheck budget`: what one error does (`scans`), and what the user's do together (`uncertainty`).

The front door uses `run`; no other job imports this one.
"""
