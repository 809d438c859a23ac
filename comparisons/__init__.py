"""The harness: cases, answers, residuals, verdicts and diagnoses. Private; see `barycheck.__all__`."""
