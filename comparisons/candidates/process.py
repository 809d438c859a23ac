"""Run a child process so that it cannot hang barycheck, flood it or outlive it."""

import contextlib
import os
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence

from barycheck.comparisons.results.temporary import note_on_tmpdir

from .guard import Guard, end_group

STDERR_BYTES = 8_000  # the end of it is what explains a crash


class CandidateError(Exception):
    """The candidate gave no usable answers, which is a failure of the candidate."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status  # of a crash
        self.stderr = ""


class Child:
    def __init__(self, argv: Sequence[str], env: Mapping[str, str], greeting: bytes = b"") -> None:
        """Start the child. The greeting goes ahead of the first request, as far as the pipe holds it."""
        self._stderr = b""
        self._guard, pipe = Guard(), subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                argv, stdin=pipe, stdout=pipe, stderr=pipe, env=self._guard.marked(env), start_new_session=True
            )
        except BaseException:
            self._guard.close()
            raise
        self._guard.watch(self._process.pid)
        assert self._process.stdin and self._process.stdout and self._process.stderr  # noqa: PT018
        self._input, self._output, self._errors = (self._process.stdin, self._process.stdout, self._process.stderr)
        for stream in (self._input, self._output, self._errors):
            os.set_blocking(stream.fileno(), False)
        self._unsent = self._send(memoryview(greeting))

    @property
    def stderr(self) -> str:
        return self._stderr.decode("utf-8", "replace")

    def exchange(
        self, request: bytes, timeout_s: float, max_bytes: int, complete: Callable[[bytearray], bool] | None = None
    ) -> bytes:
        """Send the request and read the reply: until it is `complete`, or else until the child exits."""
        deadline, reply = time.monotonic() + timeout_s, bytearray()
        self._unsent = memoryview(bytes(self._unsent) + request)
        with selectors.DefaultSelector() as selector:
            selector.register(self._input, selectors.EVENT_WRITE)
            selector.register(self._output, selectors.EVENT_READ)
            selector.register(self._errors, selectors.EVENT_READ)
            while complete is None or not complete(reply):
                # Look before reading, so that nothing written just before the exit is missed. Waiting for
                # the pipes to close would hang on a background process that inherited them.
                status = self._process.poll()
                ready = [key.fileobj for key, _ in selector.select(0.005 if status is None else 0)]
                if self._input in ready:
                    self._write(selector, then_close=complete is None)
                reply += self._read(selector, ready)
                if len(reply) > max_bytes:
                    raise CandidateError(f"wrote more than {max_bytes:,} bytes, far more than the answers need")
                if status is not None and self._output not in ready:
                    if status or complete is not None:
                        raise CandidateError(_ending(status), status)
                    break
                if time.monotonic() > deadline:
                    raise CandidateError(f"gave no answer within {timeout_s:g} s (see --timeout)")
        return bytes(reply)

    def _write(self, selector: selectors.BaseSelector, *, then_close: bool) -> None:
        """Send more of the request, and stop watching the child's stdin once all of it has gone."""
        self._unsent = self._send(self._unsent)
        if not self._unsent:
            selector.unregister(self._input)
            if then_close:
                self._input.close()

    def _read(self, selector: selectors.BaseSelector, ready: Sequence[object]) -> bytes:
        """Return what the child has written to stdout, and keep the end of what it has written to stderr."""
        written = {
            stream: os.read(stream.fileno(), 1 << 20) for stream in (self._output, self._errors) if stream in ready
        }
        for stream, data in written.items():
            if not data:
                selector.unregister(stream)
        self._stderr = (self._stderr + written.get(self._errors, b""))[-STDERR_BYTES:]
        return written.get(self._output, b"")

    def close(self) -> None:
        """End the child and all that it started, also what left its process group."""
        end_group(self._process.pid, is_alive=self._process.returncode is None)
        self._process.wait()
        self._guard.close()
        with contextlib.suppress(OSError, ValueError):
            self._stderr = (self._stderr + os.read(self._errors.fileno(), 1 << 20))[-STDERR_BYTES:]
        for stream in (self._input, self._output, self._errors):
            stream.close()

    def _send(self, unsent: memoryview) -> memoryview:
        try:
            return unsent[os.write(self._input.fileno(), unsent[: 1 << 16]) :]
        except BlockingIOError:
            return unsent
        except BrokenPipeError:  # it has stopped reading; its exit status will say the rest
            return unsent[:0]


def _ending(status: int) -> str:
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" + (note_on_tmpdir() if status else " without answering")
