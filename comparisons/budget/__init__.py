"""Floor 5, `barycheck budget`: what one error does, and what the user's errors do together (`uncertainty`).

The front door uses `run`; no other job imports this one.
"""
