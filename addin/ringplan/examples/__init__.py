"""Example networks: each is a JSON file of input sheets, with a line ``about`` its origin."""

import json
from importlib import resources

from ringplan.sheets.cells import Grid

_FOLDER = resources.files(__name__)

EXAMPLES = tuple(
    sorted(
        file.name.removesuffix(".json") for file in _FOLDER.iterdir() if file.name.endswith(".json")
    )
)


def load_example(name: str) -> tuple[dict[str, Grid], str]:
    grids = json.loads((_FOLDER / f"{name}.json").read_text("utf-8"))
    return grids, grids.pop("about")
