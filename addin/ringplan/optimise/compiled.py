"""Loops that Numba compiles, once for an installation, and threads to run them on.

Numba is slow to import, so only a program that has use for it asks for it.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock

from ringplan.optimise.clock import off_the_clock

Piece = TypeVar("Piece")
Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "compiling the search, which is needed only once"

# Sums may be taken in any order, so as to use vector instructions. Infinity keeps its meaning.
_VECTOR_OPTIONS = {"fastmath": {"reassoc", "nsz", "contract"}, "error_model": "numpy"}
# Code that allocates nothing need not count references, which would take most of its time.
_PROGRAM_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_parts: list[Callable[..., Any]] = []
_listeners: list[Callable[[str], None]] = []
_one_at_a_time = threading.Lock()


@functools.cache
def can_compile() -> bool:
    """Whether Numba is there. It has no wheel for some computers."""
    try:
        import numba
    except (ImportError, OSError):
        return False
    return not numba.config.DISABLE_JIT


@functools.cache
def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    """A loop over arrays as machine code."""
    return _MachineCode(loop, [], _VECTOR_OPTIONS)


def compilable(part: Function) -> Function:
    """Mark a function that a ``compiled_program`` calls. It may allocate nothing."""
    _parts.append(part)
    return part


def by_reference(tables: Piece) -> Piece:
    """The same named tuple. Compiled code then passes it on as one pointer."""
    return tables


@functools.cache
def compiled_program(main: Function) -> Callable[..., Any]:
    """A function as machine code, with the ``compilable`` ones that it calls."""
    from numba.extending import register_jitable

    from ringplan.optimise.numba_extensions import PartCompiler

    for part in _parts:
        register_jitable(pipeline_class=PartCompiler, **_PROGRAM_OPTIONS)(part)
    return _MachineCode(main, _parts, _PROGRAM_OPTIONS)


@contextlib.contextmanager
def telling_of_compiling(report: Callable[[str], None]) -> Iterator[None]:
    _listeners.append(report)
    try:
        yield
    finally:
        _listeners.remove(report)


class _MachineCode:
    """Numba keeps it on disk, but notices neither damage there nor an edit to a called function.

    So a seal beside Numba's files holds a digest of them and of the sources.
    """

    def __init__(
        self, main: Callable[..., Any], parts: Sequence[Callable[..., Any]], options: dict[str, Any]
    ) -> None:
        import numba

        self._numba = numba
        self._sources = sorted({Path(inspect.getfile(each)) for each in (main, *parts)})
        self._name = f"{Path(inspect.getfile(main)).stem}.{main.__name__}"
        self._folder: Path | None = None
        self._sealed_versions = 0
        try:
            self._run = numba.njit(cache=True, nogil=True, **options)(main)
            self._folder = Path(self._run.stats.cache_path)
        except RuntimeError:  # neither the package's folder nor the user's can be written
            self._run = numba.njit(nogil=True, **options)(main)

    def __call__(self, *arguments: Any) -> Any:
        if not self._sealed_versions:
            with _one_at_a_time, off_the_clock():
                self._load(tuple(map(self._numba.typeof, arguments)))
        result = self._run(*arguments)
        if len(self._run.overloads) > self._sealed_versions:  # for other types of arguments
            self._seal()
        return result

    def _load(self, types: tuple[Any, ...]) -> None:
        with contextlib.ExitStack() as stack:
            if not self._is_sealed():
                for report in _listeners:
                    report(COMPILING)
                with contextlib.suppress(OSError, NotImplementedError):  # a disk without locks
                    if self._folder:
                        stack.enter_context(FileLock(self._folder / f"{self._name}.lock"))
                if not self._is_sealed():  # no other process has compiled it meanwhile
                    self._forget()
            self._run.compile(types)
            self._seal()

    def _forget(self) -> None:
        for file in self._files():
            with contextlib.suppress(OSError):
                file.unlink()

    def _is_sealed(self) -> bool:
        try:
            return bool(self._folder) and self._seal_file.read_bytes() == self._digest()
        except OSError:
            return False

    def _seal(self) -> None:
        if self._folder and self._run.stats.cache_misses:
            with contextlib.suppress(OSError):
                self._seal_file.write_bytes(self._digest())
        self._sealed_versions = len(self._run.overloads)

    def _digest(self) -> bytes:
        digest = hashlib.sha256(self._numba.__version__.encode())
        for file in (*self._sources, *self._files()):
            digest.update(file.read_bytes())
        return digest.digest()

    @property
    def _seal_file(self) -> Path:
        assert self._folder
        return self._folder / f"{self._name}.{_PYTHON}.seal"

    def _files(self) -> list[Path]:
        pattern = f"{self._name}-*.{_PYTHON}*.nb[ic]"
        return sorted(self._folder.glob(pattern)) if self._folder else []


_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"  # as Numba names its files


def on_threads(work: Callable[[Piece], None], pieces: Sequence[Piece], threads: int) -> None:
    """Do each piece. None may read what another writes, so that their order does not matter."""
    if threads <= 1:
        for piece in pieces:
            work(piece)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, pieces))
