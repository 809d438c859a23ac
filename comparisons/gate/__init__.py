"""Floor 5, `barycheck gate`: judge anyone's implementation, find its worst case and name its mistake.

A `judge` asks the candidate about the `suites`, in other orders (`batching`) and in a `search`; then comes the
`verdict`, perhaps against a `baseline`. The front door uses `run`, `suites`, `settings` and `scoreboard`;
no other job imports this one.
"""
