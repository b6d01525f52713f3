"""Reading the text of a user's file, however their editor saved it."""

import codecs
from pathlib import Path

from fishenv.errors import FishenvError

MAX_BYTES = 50_000_000


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 with a byte-order mark, or Windows-1252; lines end in a newline."""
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
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can only garble a label.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise FishenvError(f"{path}: is not a text file. Save it as UTF-8 text (CSV for a table).")
    return text.replace("\r\n", "\n").replace("\r", "\n")
