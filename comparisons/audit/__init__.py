"""Floor 5, `barycheck audit`: recompute every correction that a pipeline stored, and say what it did.

Files become records (`headers`, `tables`), which are recomputed in batches (`batch`) wherever `work` runs them.
Each group of batches is then graded (`grading`), on a sample that `explain` identifies and diagnoses.
The front door uses `run`; no other job imports this one.
"""
