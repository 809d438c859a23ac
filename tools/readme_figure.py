"""Draw docs/tempo2.png from a real run: python tools/readme_figure.py barycheck-report"""

import io
import sys
from pathlib import Path

import numpy as np
from matplotlib import image

import barycheck
from barycheck.reports.blocks import Figure
from barycheck.reports.figures import png
from barycheck.reports.pages import page_of

panels = next(b for b in page_of(barycheck.load_report(sys.argv[1])).blocks if isinstance(b, Figure)).panels
pictures = [image.imread(io.BytesIO(png(panel))) for panel in (panels[0], panels[3])]
image.imsave(Path(__file__).parent.parent / "docs" / "tempo2.png", np.hstack(pictures), metadata={"Software": None})
