"""Write fixtures/geoid.csv from EGM96 at 15′, the file egm96_15.gtx that PROJ distributes. Give its path."""

import sys

import numpy as np

from barycheck.fixtures import FOLDER

heights_m = np.fromfile(sys.argv[1], ">f4", offset=40).reshape(721, 1440)  # from −90° and from −180°
header = "EGM96 above WGS84 in metres, every 2 degrees: rows from latitude -90, columns from longitude -180"
np.savetxt(FOLDER / "geoid.csv", heights_m[::8, ::8].round().astype(int), "%d", ",", header=header)
print("the whole grid's range is", heights_m.min(), "to", heights_m.max())
