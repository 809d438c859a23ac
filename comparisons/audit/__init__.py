"""Floor 5, `barycheck audit`: recompute every correction that a pipeline stored, and say what it did.

The data runs one way, and `run.py` takes the steps in this order:

    discover → profiles/ → read/ → recompute → spool → grade/ → output/

`rows.py` has the three types that pass between them. `collect` and `tasks` take every file from `discover` as far as
the spool, in the processes that `parallel` starts. The front door uses `run`; no other job imports this one.
"""
