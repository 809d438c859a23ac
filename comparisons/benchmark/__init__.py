"""`barycheck benchmark` measures speed and memory beside the peers. It stands above floor 5, and may use any room.

The front door uses `run`; `files` also makes inputs for the tests.
"""
