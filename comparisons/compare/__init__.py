"""Floor 5, `barycheck compare`: the reference against TEMPO2's tables (`tempo2`) exact solutions (`independent`)
and running peers (`live`, `live_targets`).

Each line of the result is a `comparison`. The front door uses `run`; no other job imports this one.
"""
