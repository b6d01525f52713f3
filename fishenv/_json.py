"""Reading the JSON files of a results folder."""

import json
from pathlib import Path
from typing import Any

from fishenv._text import read_text
from fishenv._toml import TOO_DEEP, check_depth
from fishenv.errors import FishenvError


def read_json(path: Path) -> Any:
    try:
        found = json.loads(read_text(path))
    except RecursionError:
        raise FishenvError(f"{path}: {TOO_DEEP}") from None
    except FishenvError:
        raise
    except ValueError as error:
        raise FishenvError(f"{path}: is damaged, and not valid JSON: {error}.") from None
    check_depth(str(path), found)
    return found
