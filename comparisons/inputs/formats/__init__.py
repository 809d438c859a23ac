"""Read each format of file. A new one gets a file here, and a test of its content in `tables.read_chunks`.

`tables` is the way in for any table, `objects` for columns in memory, and `fits_header` for headers alone.
`opening` unpacks and decodes a file for them all, and `choosing` picks one of several tables in it.
"""
