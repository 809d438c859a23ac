"""Everything that turns a user's file or text into values. A new format of table gets a file here.

For the floors above: `tables` (the one reader of tables, which knows each format by its content), `table` (what it
returns), `objects` (the same from memory), `fits_header`, `flux_curve`, `values`, `dates` and `text`.
"""
