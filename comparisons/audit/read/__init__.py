"""Read a file by its profile, into `StoredRows`."""
