"""Floor 4: why answers differ from the reference. A new fault goes here.

For the floors above: `evidence` (answers to explain), `diagnose`, `stages`, `probes` and `catalogue`.
Read it in the order that it runs: `propose` faults, `measure` them, keep those that pass `naming`, and `confirm` them.
"""
