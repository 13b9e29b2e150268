"""Reads Markdown tables on standard input, and puts their figures into the manual.

A table is known by its heading row. The manual may show only some of its rows and columns.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TABLE = re.compile(r"^\|.*\n\| ?---.*\n(?:\|.*\n)+", re.M)

Row = list[str]


def rows_of(table: str) -> list[Row]:
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def labelled(rows: list[Row]) -> Iterator[tuple[tuple[str, ...], Row]]:
    """A blank first cell repeats the one above, and a second that is a word adds to it."""
    first = ""
    for row in rows:
        first = row[0] or first
        yield (first, row[1]) if row[1][:1].isalpha() else (first,), row


def renewed(table: str, measured: list[list[Row]]) -> str:
    header, _, *rows = rows_of(table)
    for new_header, _, *new_rows in measured:
        if header[0] != new_header[0] or not set(header) <= set(new_header):
            continue
        figures = dict(labelled(new_rows))
        lines = table.splitlines()[:2]
        for label, _ in labelled(rows):
            if label not in figures:
                raise SystemExit(f'"{header[0]}" was measured without the row "{label[0]}".')
            cells = dict(zip(new_header, figures[label], strict=True))
            lines.append("| " + " | ".join(cells[column] for column in header) + " |")
        return "\n".join(lines) + "\n"
    return table


def renew(page: str, printed: str) -> str:
    measured = [rows_of(table) for table in TABLE.findall(printed)]
    return TABLE.sub(lambda table: renewed(table[0], measured), page)


def main() -> None:
    printed = sys.stdin.read()
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        old = page.read_text()
        if (new := renew(old, printed)) != old:
            page.write_text(new)
            print(f"Renewed {page.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
