"""Reading the text of a user's file, however their editor saved it."""

import codecs
import re
from pathlib import Path

from fishenv.errors import FishenvError

MAX_BYTES = 50_000_000


def _in_a_code_page(raw: bytes) -> str:
    """Numbers are ASCII in every one, so the wrong one can only garble a name. Western Europe's has
    accents among plain letters; whole words of other bytes are another script."""
    if re.search(rb"[\xc0-\xff]{3}", raw):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]
        if found := from_bytes(raw, cp_isolation=pages).best():
            return str(found)
    return raw.decode("cp1252", errors="replace")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise FishenvError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(raw) > limit:
        raise FishenvError(f"{path}: is larger than the limit of {limit // 10**6} MB.")
    return raw


def read_text(path: Path) -> str:
    return decoded(path, read_bytes(path))


def decoded(path: Path, raw: bytes, guess: bool = False) -> str:
    """Decode UTF-8, or UTF-16; lines end in a newline.

    Anything else is refused, unless it may `guess` at a Windows code page.
    """
    encoding = (
        "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    )
    if re.match(rb"([^\0]\0){4}|(\0[^\0]){4}", raw):  # with no byte-order mark
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not guess:
            line = raw.count(b"\n", 0, error.start) + 1
            raise FishenvError(
                f"{path}: line {line} is not UTF-8. Save the file as UTF-8."
            ) from None
        text = _in_a_code_page(raw)
    if "\0" in text:
        raise FishenvError(f"{path}: is not a text file. Save it as UTF-8 text (CSV for a table).")
    return text.replace("\r\n", "\n").replace("\r", "\n")
