"""Floor 3: from what users give to cases, answers, observers and limits. A new file format goes in `readers/`.

For the floors above: `python_inputs` (anything to a table), `columns` (what each is, by the `vocabulary`),
`contract`, `parse_cases` and `answers` (a table to checked values), `lookups`, `observers`,
`horizons_query`, `limits`, and `readers/` for tables and headers of other kinds.
"""
