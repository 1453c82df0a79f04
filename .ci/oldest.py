"""Print the oldest versions that pyproject.toml allows of what a user installs, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
for needs in (project["dependencies"], *extras):
    for need in needs:
        if ">=" in need:
            print(need.replace(">=", "=="))
