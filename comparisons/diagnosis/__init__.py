"""Floor 4: why answers differ from the reference. A new fault goes here.

For the floors above: `evidence` (answers to explain), `diagnose` (name their faults), `faults` and `advice`.
"""
