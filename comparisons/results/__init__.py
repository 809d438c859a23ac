"""Floor 1: what a run leaves behind. It is all that `reports/` may import.

For the floors above: `format` (the type of each report), `report` (make, save and open one; collect warnings),
`output` and `csv_output` (write files safely), `sizes` (of residuals) and `wording` (sizes in words).
"""
