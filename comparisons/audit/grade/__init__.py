"""Grade the recomputed rows: find their convention and their periods, score them, and call the diagnosis."""
