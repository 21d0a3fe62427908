"""Print pip constraints that hold each dependency at the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["dask"]):
    floor = re.match(r"([\w-]+)>=([\w.]+)", requirement)
    if not floor:
        raise SystemExit(f"pyproject.toml gives no lowest version for {requirement}. Write it as NAME>=VERSION.")
    print(f"{floor[1]}=={floor[2]}")
