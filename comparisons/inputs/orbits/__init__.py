"""Read orbit files. `files` knows each kind by its content, and `states` joins several files into one orbit."""
