"""Above floor 5, `barycheck benchmark`: speed and memory, side by side with the peers. It may use any room.

The front door uses `run`; `files` also makes inputs for the tests.
"""
