"""Reading the text of a user's file, however their editor saved it."""

import codecs
from pathlib import Path

from fishenv.errors import FishenvError

MAX_BYTES = 50_000_000


def read_text(path: Path, fallback: str | None = None) -> str:
    """Decode UTF-8, or UTF-16 with a byte-order mark; lines end in a newline.

    Anything else is refused, unless a `fallback` code page is given.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FishenvError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise FishenvError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB.")
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        if fallback is None:
            line = raw.count(b"\n", 0, error.start) + 1
            raise FishenvError(
                f"{path}: line {line} is not UTF-8. Save the file as UTF-8."
            ) from None
        text = raw.decode(fallback, errors="replace")
    if "\0" in text:
        raise FishenvError(f"{path}: is not a text file. Save it as UTF-8 text (CSV for a table).")
    return text.replace("\r\n", "\n").replace("\r", "\n")
