"""Formats that are not read, each with what to export from it."""

import re
from pathlib import PurePath

from fishenv.errors import FishenvError

_TABLE = "a CSV file with a row for each year, and columns for year, catch and each index"
_FROM_R = f"In R, use write.csv to save {_TABLE}."
# Its name, what to do, the endings of its files, and how its text or bytes begin.
_FORMATS = (
    (
        "a Stock Synthesis file",
        "Export the catch and CPUE tables of its data file (r4ss's SS_readdat gives them) as "
        f"{_TABLE}.",
        (".ss", ".sso", ".ss_new", ".ctl"),
        rb"(?s).{0,2000}?(#V3\.[23]|#_SS-V3|#_Stock_Synthesis|#_StartYr|#_styr|#_Nfleets)",
    ),
    ("a MULTIFAN-CL file", f"Export {_TABLE}.", (".frq",), rb"(?s).{0,300}?MULTIFAN"),
    ("ASPIC's output", "Give its input file, .inp or .a7inp.", (".fit", ".bot"), rb"\s*ASPIC -- A"),
    ("an R data file", _FROM_R, (".rds", ".rda", ".rdata"), rb"RD[XA][23]\n"),
    ("an R script", _FROM_R, (".r",), rb"\s*(structure\(|library\()"),
    ("a PDF", f"Copy its table into {_TABLE}.", (".pdf",), rb"%PDF"),
    (
        "a web page or XML",
        "Open it in a spreadsheet program, and save it as CSV.",
        (),
        rb"(?i)\s*<(!doctype|html|\?xml|table)",
    ),
    ("a Numbers workbook", "Export it as .xlsx or CSV.", (".numbers",), None),
    ("a word processor's file", f"Copy its table into {_TABLE}.", (".doc", ".docx", ".odt"), None),
    ("a database", f"Export {_TABLE}.", (".mdb", ".accdb", ".sqlite", ".db"), rb"SQLite format"),
    (
        "a Parquet or JSON file",
        "Load it with pandas, and give the DataFrame or save it as CSV.",
        (".parquet", ".json"),
        rb"PAR1",
    ),
    ("a compressed archive", "Unpack it first.", (".zip", ".gz", ".7z"), rb"\x1f\x8b"),
    (
        "a Lowestoft file of survey indices",
        "Give the file of catch at age, cn or canum, or its folder.",
        (),
        rb"[^\n]*\n\s*1[0-4]\d\s*\n[^\n]*\n\s*\d{4}\s+\d{4}\s",
    ),
)


def refusal(label: str, start: bytes) -> FishenvError | None:
    """`start` is the file's first bytes."""
    suffix = PurePath(label).suffix.lower()
    for name, remedy, suffixes, pattern in _FORMATS:
        if suffix in suffixes or (pattern and re.match(pattern, start)):
            return FishenvError(f"{label}: is {name}, which fishenv does not read. {remedy}")
    return None
