"""Views of a saved report. No physics: of the harness, only `comparisons.results` is imported.

A new figure or table goes in `pages/`, which lays each command's report out in `blocks`. The terminal, HTML and
Markdown draw blocks. Private; see `barycheck.__all__`.
"""
