"""Who makes a page's HTML: this process, or one that has imported matplotlib while a job was running."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .blocks import Figure, Page, Plot, Series

Painter = Callable[[Page], str]


def here(page: Page) -> str:
    from .html import render

    return render(page)


@contextmanager
def in_readiness() -> Iterator[Painter]:
    """For one page. If its process fails for any reason, the page is made here."""
    if "matplotlib.figure" in sys.modules:
        yield here
        return
    command = [sys.executable, "-I" if sys.flags.isolated else "-P", "-m", __name__]
    env, pipe = os.environ | {"OPENBLAS_NUM_THREADS": "1"}, subprocess.PIPE  # idle threads would spin, and slow the job
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=env) as child:

        def paint(page: Page) -> str:
            try:
                return str(pickle.loads(child.communicate(pickle.dumps(page))[0]))
            except (EOFError, pickle.UnpicklingError):
                return here(page)

        try:
            yield paint
        finally:
            child.kill()


if __name__ == "__main__":
    os.nice(5)  # the job goes first
    here(Page("", None, "", [Figure("", [Plot("This loads the fonts", "", "", "m/s", [Series("", [0], [0])], 1.0)])]))
    pickle.dump(here(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    sys.stdout.flush()
    gc.freeze()  # to put matplotlib's objects away would take as long as a picture
