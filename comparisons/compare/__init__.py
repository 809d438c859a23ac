"""`barycheck compare` (floor 5) checks the reference against TEMPO2's tables, exact solutions and running peers.

Fixed cases give one `comparison` each (`tempo2`, `independent`, `live`, `live_targets`). `scans` puts the error budget
through the other codes, and `peer_search` looks for their worst case. The front door uses `run`; no other job imports
this one.
"""
