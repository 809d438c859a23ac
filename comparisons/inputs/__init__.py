"""Turn what users give into cases, answers, observers and limits. This is floor 3.

A table goes this way:

1. `formats/` reads a file, or columns in memory, into a `table.Table`, whose cells `text/` parses on request.
2. `columns` puts each input under its name in the `contract`. It knows other names from the `vocabulary`, through
   `headings`; `frames` refuses another time scale or frame, and `joined` joins an input that is in several columns.
3. `python_inputs` runs those steps and adds the caller's keywords. `lookups` supplies named stars and sites.
4. `cases` checks the values, with `binaries` and `caveats`. `answers`, with `result_names`, does so for corrections,
   and `flux_curve` for an exposure meter's readings.

`observers` makes an orbit from `orbits/` or `remote/`, and `limits` reads the limits of a verdict.
"""
