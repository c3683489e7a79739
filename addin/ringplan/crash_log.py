"""Keep the details of an unexpected error out of the planner's sight, but not lost."""

import platform
import tempfile
import traceback
from importlib.metadata import version


def explain_crash(error: BaseException) -> str:
    """Write a log file, and return a plain message that points to it."""
    message = f"ringplan met an unexpected error ({type(error).__name__}). Please report it"
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="ringplan-", suffix=".log", delete=False
        ) as log:
            log.write(f"ringplan {version('ringplan')}, Python {platform.python_version()}, ")
            log.write(f"{platform.platform()}\n\n")
            traceback.print_exception(error, file=log)
    except OSError:
        return f"{message}: {error}"
    return f"{message}, with the log file {log.name}"
