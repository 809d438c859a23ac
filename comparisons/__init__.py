"""This package is the harness, in rooms on five floors.

A room imports only from lower floors; docs/architecture.md draws them.

Private; see `barycheck.__all__`.
"""
