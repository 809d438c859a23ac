"""Floor 1 holds what a run leaves behind. It is all that `reports/` may import.

For the floors above: `format` (the type of each report), `report` (make, save and open one; collect warnings),
`output`, `csv_output` and `table_output` (write files safely), `astropy_table` (columns with their units),
`folder` (a report's own files), `earlier` (saved reports as input),
`sizes` (of residuals), `wording` (sizes in words) and `safe_text`.
"""
