"""Print pip constraints that hold each dependency at the least version that pyproject.toml declares."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, least = requirement.split(">=")
    print(f"{name}=={least}.*" if name == "astropy-iers-data" else f"{name}=={least}")  # its versions end in a time
