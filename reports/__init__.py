"""Views of a saved report. No physics. Private; see `barycheck.__all__`."""
