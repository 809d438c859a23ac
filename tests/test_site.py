"""`make docs` builds the manual as a site that needs no other host, and fails on a broken link."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import ROOT

pytestmark = pytest.mark.slow
BROKEN = {
    "no-such-page": "[a](no-such-page.md)",
    "no-such-anchor": "[b](gate.md#no-such-anchor)",
    "no-such-heading": "[c](#no-such-heading)",
    "no-such-picture": "![d](no-such-picture.png)",
    "no-such-file": "[e](../examples/no-such-file.py)",
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Build a copy of the project that has these broken links. `make lint` builds the project itself."""
    pytest.importorskip("sphinx")
    copy = tmp_path_factory.mktemp("site") / "project"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".venv*", ".git", ".*_cache", "__pycache__", "build"))
    with (copy / "docs" / "api.md").open("a") as page:
        page.write("\n" + "\n\n".join(BROKEN.values()) + "\n")
    command = ["make", "--assume-old=setup", "docs", f"BIN={Path(sys.executable).parent}"]
    result = subprocess.run(command, cwd=copy, capture_output=True, text=True, check=False)
    return SimpleNamespace(status=result.returncode, err=result.stderr, site=copy / "build" / "docs")


def test_the_site(built):
    """All is checked in one test, since each process of a parallel run would build the site anew."""
    assert built.status != 0
    assert [name for name in BROKEN if name not in built.err] == []

    assert "is right, how wrong it is, and why" in (built.site / "index.html").read_text()
    assert "barycheck.to_table" in (built.site / "searchindex.js").read_text()

    lines = (ROOT / "tests" / "front_door" / "public_api.txt").read_text().splitlines()
    public = {line.partition(":")[0] for line in lines if line.startswith("barycheck.")}
    reference = (built.site / "docs" / "reference.html").read_text()
    assert set(re.findall(r'<dt class="sig[^>]* id="([^"]+)"', reference)) == public
    assert "<dd></dd>" not in reference  # each has a docstring

    loads = re.compile(r"""(?:\bsrc=|<link[^>]*href=|url\(|@import )["']?((?:https?:)?//[^"')]+)""")
    files = [path for path in built.site.rglob("*") if path.suffix in (".html", ".css", ".js")]
    assert [address for path in files for address in loads.findall(path.read_text())] == []
