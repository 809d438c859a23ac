"""Draw one figure of a real report for the manual: python tools/manual_picture.py REPORT NUMBER docs/NAME.png

NUMBER counts the report's figures from 1. Its first two panels are set side by side.
"""

import io
import sys

from PIL import Image

import barycheck
from barycheck.reports.blocks import Figure
from barycheck.reports.figures import picture
from barycheck.reports.pages import page_of

report, number, output = sys.argv[1:]
figures = [block for block in page_of(barycheck.load_report(report)).blocks if isinstance(block, Figure)]
panels = [Image.open(io.BytesIO(picture(panel).png)) for panel in figures[int(number) - 1].panels[:2]]
sheet = Image.new("RGB", (sum(panel.width for panel in panels), max(panel.height for panel in panels)), "white")
for place, panel in enumerate(panels):
    sheet.paste(panel, (place * panels[0].width, 0))
sheet.quantize(128).save(output, optimize=True)
