#!/usr/bin/env python3
"""Repeats the five papers' experiments, and prints each one's method and tables as Markdown."""

import argparse
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure
from methods import METHODS, TERMS
from pesq import pesq
from pystoi import stoi
from scipy.io import wavfile

ROOT = Path(__file__).resolve().parents[2]
SECTIONS = list(METHODS)


@dataclass
class Cell:
    decimals: int
    values: list[float] = field(default_factory=list)

    def __str__(self) -> str:
        average, low, high = (f"{f(self.values):z.{self.decimals}f}" for f in (mean, min, max))
        return average if low == high else f"{average} ({low} to {high})"


# By row, and then by column.
Table = dict[str, dict[str, Cell]]


def value_of(text: str, folder: Path) -> float:
    """A number, or the name of a measure and the two files that it compares."""
    measure, *names = text.split()
    if not names:
        return float(text)
    (rate_hz, clean), (_, out) = (wavfile.read(folder / name) for name in names)
    if measure == "stoi":
        return float(stoi(clean / 32768, out / 32768, rate_hz))
    return float(pesq(rate_hz, clean, out, "nb"))


def measure_section(program: Path, section: str) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    with tempfile.TemporaryDirectory() as folder:
        for line in subprocess.check_output([program, section], cwd=folder, text=True).splitlines():
            title, row, column, decimals, text = line.split("\t")
            cells = tables.setdefault(title, {}).setdefault(row, {})
            cell = cells.setdefault(column, Cell(int(decimals)))
            cell.values.append(value_of(text, Path(folder)))
    return tables


def markdown(title: str, table: Table) -> str:
    columns = list(dict.fromkeys(column for cells in table.values() for column in cells))
    rows = [[row, *(str(cells.get(c, "")) for c in columns)] for row, cells in table.items()]
    header, *body = ("| " + " | ".join(row) + " |\n" for row in [[title, *columns], *rows])
    return header + "|---" * (len(columns) + 1) + "|\n" + "".join(body)


def draw_trade(following: Table, kept: Table, path: Path) -> None:
    figure = Figure((7.2, 6), dpi=110, layout="constrained")
    grid = figure.subplots(3, len(following) // 3 + (len(following) % 3 > 0), sharex=True)
    for axes, name in zip(grid.flat, following, strict=False):
        for table, label in (
            (following, "ERLE after a path change"),
            (kept, "SDR in a still room"),
        ):
            factors = list(table[name])
            values = [cell.values for cell in table[name].values()]
            axes.plot(factors, [mean(v) for v in values], "o-", markersize=3, label=label)
            axes.fill_between(
                factors, [min(v) for v in values], [max(v) for v in values], alpha=0.15
            )
        axes.set_title(name, fontsize="medium")
        axes.tick_params(labelsize="small")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
    figure.supxlabel("forgetting-factor", fontsize="medium")
    figure.supylabel("dB: the mean and the range of four calls", fontsize="medium")
    figure.legend(handles=grid.flat[0].lines, loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"), help="the build folder")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=SECTIONS)
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="sections at once")
    parser.add_argument("--write", action="store_true", help="renew the docs' tables and plot")
    args = parser.parse_args()

    program = args.build.resolve() / "tests/papers/paper-figures"
    print(TERMS)
    with ThreadPoolExecutor(args.jobs) as pool:
        results = pool.map(lambda section: measure_section(program, section), args.only)
        for section, tables in zip(args.only, results, strict=True):
            text = "\n".join(markdown(title, table) for title, table in tables.items())
            print(f"## {section}\n{METHODS[section]}\n{text}", flush=True)
            if args.write:
                subprocess.run([ROOT / "scripts/renew-tables"], input=text, text=True, check=True)
            if args.write and section == "forgetting":
                following = tables["ERLE after a path change, dB"]
                draw_trade(
                    following, tables["SDR in a still room, dB"], ROOT / "docs/forgetting.png"
                )


if __name__ == "__main__":
    main()
