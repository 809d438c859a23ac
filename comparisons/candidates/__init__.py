"""Floor 4 runs other people's code in child processes. A new peer goes in `peers/`.

For the floors above: `kinds` (a function, a program or a file of answers), `process` (its errors), `peers/`, and
what some peers need: `pulsar` (their Doppler factor as zB) and `circular_orbit`.
"""
