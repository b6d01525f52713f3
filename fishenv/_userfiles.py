"""Loading a function or class from a user's Python file, and describing how their code failed."""

import contextlib
import hashlib
import importlib.util
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from fishenv._paths import user_path
from fishenv.errors import FishenvError, suggest

_PACKAGE = Path(__file__).parent
_PREFIX = "fishenv_user_"
_SENT = "<dynamic-code>"  # the file name that cloudpickle gives code that it sent to a worker

Loaded = dict[tuple[str, str], Any]  # by file, as it was typed, and name
_loaded: Loaded = {}
_carried: Loaded = {}  # in a worker, which may not have the files


def describe_failure(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed through."""
    if isinstance(error, FishenvError):
        return str(error)
    own = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(_PACKAGE)
        and "site-packages" not in frame.filename
        and (frame.filename == _SENT or not frame.filename.startswith("<"))
    ]
    place = ""
    for frame in own[-1:]:
        where = frame.name if frame.filename == _SENT else Path(frame.filename).name
        place = f" ({where}, line {frame.lineno})"
    return f"{type(error).__name__}: {error}{place}"


def load_module(file: str) -> ModuleType:
    """Run `file` as a module, with its folder importable."""
    path = user_path(file).resolve()
    if not path.is_file():
        raise FishenvError(f"{file}: no such file.")
    module_name = _PREFIX + hashlib.sha256(bytes(path)).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(module_name, path)
    if spec is None:
        raise FishenvError(f"{file}: is not a Python file, whose name ends in .py.")
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # From the source: cached bytecode would miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise FishenvError(f"{file} could not be loaded: {describe_failure(error)}") from error
    return module


def load_object(file: str, name: str) -> Any:
    if (file, name) in _carried:
        return _carried[file, name]
    module = load_module(file)
    if not name or not hasattr(module, name):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        problem = f"has no '{name}'" if name else f"needs a name after it, as in {file}:NAME"
        raise FishenvError(f"{file} {problem}. {suggest(name, own)}")
    _loaded[file, name] = getattr(module, name)
    return _loaded[file, name]


def loaded_for(policy: object) -> Loaded:
    """What the options of `policy`, and of those that it wraps, name in users' files."""
    written = ""
    while policy is not None:
        written += repr(getattr(policy, "options", ""))
        policy = getattr(policy, "policy", None)
    return {key: found for key, found in _loaded.items() if ":".join(key) in written}


@contextlib.contextmanager
def carrying(objects: Loaded) -> Iterator[None]:
    _carried.update(objects)
    try:
        yield
    finally:
        _carried.clear()


def _is_user_file(module: ModuleType) -> bool:
    return module.__name__.startswith(_PREFIX)


def folders() -> set[Path]:
    """Of the users' files loaded so far."""
    own = (module for name, module in list(sys.modules.items()) if name.startswith(_PREFIX))
    return {Path(module.__file__ or "").parent for module in own}


def modules_in(places: set[Path]) -> Iterator[ModuleType]:
    """The loaded Python modules that come from these folders rather than from an installation."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        if file.endswith(".py") and module.__name__ == name and name.split(".")[0] != "fishenv":
            depth = name.count(".") + file.endswith("__init__.py")
            if "site-packages" not in file and places & set(Path(file).parents[depth : depth + 1]):
                yield module


def imported_by_files(places: set[Path]) -> list[ModuleType]:
    """The helper modules beside users' files."""
    found = modules_in(places) if places else ()
    return [m for m in found if not _is_user_file(m) and m.__name__ != "__main__"]
