"""Floor 5, `barycheck gate`, judges anyone's implementation, finds its worst case and names its mistake.

In a `trial`, a `judge` asks the candidate about the `suites`, again in other ways (`batching`) and in a `search`.
`verdict` decides, with `waivers` and a `baseline`. `findings` and `moved` only explain what was decided.
The front door uses `run`, `suites`, `settings` and `scoreboard`; no other job imports this one.
"""
