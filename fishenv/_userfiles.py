"""Loading a function or class from a user's Python file, and describing how their code failed."""

import hashlib
import importlib.util
import sys
import traceback
from pathlib import Path
from typing import Any

from fishenv.errors import FishenvError, suggest

_PACKAGE = Path(__file__).parent


def describe_failure(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed through."""
    if isinstance(error, FishenvError):
        return str(error)
    own = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(_PACKAGE)
        and "site-packages" not in frame.filename
        and not frame.filename.startswith("<")
    ]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def load_object(file: str, name: str) -> Any:
    """Run `file` as a module, with its folder importable, and return its `name`."""
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise FishenvError(f"{file}: no such file.")
    module_name = "fishenv_user_" + hashlib.sha256(bytes(path)).hexdigest()[:12]
    spec = importlib.util.spec_from_file_location(module_name, path)
    assert spec is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # From the source: cached bytecode would miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise FishenvError(f"{file} could not be loaded: {describe_failure(error)}") from error
    if not name or not hasattr(module, name):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == module_name]
        problem = f"has no '{name}'" if name else f"needs a name after it, as in {file}:NAME"
        raise FishenvError(f"{file} {problem}. {suggest(name, own)}")
    return getattr(module, name)
