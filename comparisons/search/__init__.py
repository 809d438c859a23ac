"""Floor 4 holds the parts of a property-based search, which `gate` and `compare` both run.

For the floors above: `strategies` (the cases that Hypothesis may draw), `drawing` (run Hypothesis with a seed) and
`neighbours` (cases near a given one, to climb toward the largest residual).
"""
