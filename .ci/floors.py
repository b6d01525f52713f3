"""Prints pip constraints that hold every dependency at its lower bound."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent

if __name__ == "__main__":
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for line in project["dependencies"] + extras:
        if bound := re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", line):
            print(f"{bound[1]}=={bound[2]}")
    # It is no direct dependency, but a newer release would bring gigabytes of CUDA.
    print(*re.findall(r"^torch==.*", (ROOT / "constraints.txt").read_text(encoding="utf-8"), re.M))
