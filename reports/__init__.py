"""This package draws a saved report. It has no physics: of the harness, it imports only `comparisons.results`.

A new figure or table goes in `pages/`, which lays each command's report out in `blocks`. The terminal, HTML,
Markdown and the export draw blocks. Private; see `barycheck.__all__`.
"""
