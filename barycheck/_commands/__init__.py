"""One small module for each command: flags in, a call to the harness, an exit status out."""
