"""Floor 5, `barycheck correct` and `retime`: barycheck's own corrections, for a table or written into HST's files.

The front door and the benchmark use `corrections`, `inverse`, `in_words` and `retime`; no other job imports this one.
"""
