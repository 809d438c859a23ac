"""`barycheck budget` (floor 5) shows what one error does, and what the user's errors do together (`uncertainty`).

The front door uses `run`; no other job imports this one.
"""
