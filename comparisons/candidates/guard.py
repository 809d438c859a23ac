"""End a child process and all that it started, even if barycheck is killed and can do nothing itself.

A guard is a shell that waits on a pipe from barycheck. The system closes that pipe however barycheck ends, on Linux
and macOS alike, and the shell then runs this file. So this file imports nothing from barycheck.
"""

import contextlib
import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Mapping

import psutil

_MARK = "BARYCHECK_RUN"
_WAIT_THEN_RUN = 'read child; read nothing; exec "$@" $child'
_CLOCK_SLACK_S = 2  # a process's time of creation is known only to about a second
_MOST_SWEEPS = 10  # a process may start another between being found and being killed


class Guard:
    """This watches over one child. It starts first, so that the child is never without it."""

    def __init__(self) -> None:
        self._token, self._started = secrets.token_hex(8), time.time()
        ending = [sys.executable, "-P", __file__, self._token, str(self._started)]
        self._shell = subprocess.Popen(
            ["/bin/sh", "-c", _WAIT_THEN_RUN, "barycheck-guard", *ending],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={name: text for name, text in os.environ.items() if name != _MARK},
            start_new_session=True,  # out of reach of a signal to barycheck's whole group
        )

    def marked(self, env: Mapping[str, str]) -> dict[str, str]:
        """Return the child's environment, with the mark by which it and its descendants are found."""
        return {**env, _MARK: self._token}

    def watch(self, leader: int) -> None:
        """Name the child's process group, which also holds the descendants that have dropped the mark."""
        assert self._shell.stdin
        with contextlib.suppress(BrokenPipeError):
            self._shell.stdin.write(b"%d\n" % leader)

    def close(self) -> None:
        """End whatever has the mark, and then the guard."""
        _end_marked(self._token, self._started)
        self._shell.kill()
        self._shell.communicate()


def end_group(leader: int, *, is_alive: bool = True) -> None:
    """End a process group, and those descendants of its leader that have left it."""
    descendants: list[psutil.Process] = []
    if is_alive:
        with contextlib.suppress(psutil.Error):
            descendants = psutil.Process(leader).children(recursive=True)
    with contextlib.suppress(OSError):
        os.killpg(leader, signal.SIGKILL)
    _kill(descendants)


def _end_marked(token: str, started: float) -> None:
    for _ in range(_MOST_SWEEPS):
        if not (marked := _marked(token, started)):
            return
        _kill(marked)


def _marked(token: str, started: float) -> list[psutil.Process]:
    found = []
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.create_time() > started - _CLOCK_SLACK_S and process.environ().get(_MARK) == token:
                found.append(process)
    return found


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    for group in sys.argv[3:]:
        end_group(int(group))
    _end_marked(sys.argv[1], float(sys.argv[2]))
