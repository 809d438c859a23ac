"""Floor 5, `barycheck exposure`: corrections over a long exposure, made (`run`) or not yet made (`planning`).

The front door uses `run`; no other job imports this one.
"""
