"""The cheapest ring or mesh transport network that survives any single link failure."""

from ringplan.api import Results, Study, read, solve, write
from ringplan.files.save import SaveError
from ringplan.model.problems import InputError

__all__ = ["InputError", "Results", "SaveError", "Study", "read", "solve", "write"]
