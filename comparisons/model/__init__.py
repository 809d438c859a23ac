"""Floor 2 holds the cases, and the reference with named things changed.

For the floors above: `cases`, `model` (run the reference with changes), `changes` (each defined once), `fast` (the
reference for many rows), `scans` (what one error in an input does), `instants`, `sky` (where a case lies) and `terms`
(the size of each).
"""
