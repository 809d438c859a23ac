"""`barycheck correct` and `retime` (floor 5) give barycheck's own corrections, for a table or in HST's files.

The front door and the benchmark use `corrections`, `inverse`, `in_words` and `retime`; no other job imports this one.
"""
