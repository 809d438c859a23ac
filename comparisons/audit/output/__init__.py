"""Write out what was found: the entries of the report, and rows.csv."""
