"""`barycheck exposure` (floor 5) corrects over a long exposure, made (`run`) or not yet made (`planning`).

The front door uses `run`; no other job imports this one.
"""
