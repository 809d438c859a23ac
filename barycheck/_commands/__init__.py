"""Each command has one small module, which takes flags, calls the harness and gives an exit status."""
