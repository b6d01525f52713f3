"""Small pieces of HTML, for what a notebook displays. Whatever they are given stays text."""

from collections.abc import Iterable
from html import escape


def paragraph(text: str, title: str = "") -> str:
    lead = f"<strong>{escape(title)}.</strong> " if title else ""
    return f"<p>{lead}{escape(text)}</p>"


def warnings(lines: Iterable[str]) -> str:
    return "".join(paragraph(line, "Warning") for line in lines)


def table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', headings)}</thead><tbody>{body}</tbody></table>"
