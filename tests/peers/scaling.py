#!/usr/bin/env python3
"""Prints how xplait's time grows with ten times the document, and with the nesting of an expression.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import median

from shell import Shell, binary
from timing.tables import heading, quoted, row

AXES = (
    "child descendant descendant-or-self self parent ancestor ancestor-or-self "
    "following-sibling preceding-sibling following preceding attribute"
).split()
POSITIONS = ["", "[1]", "[last()]", "[position()>1]", "[position()<3]"]
DEPTHS = [5, 10, 20]
# Each is an opening that is repeated, a core, and a closing that is repeated.
NESTINGS = [
    ("/parent::*/*", "", ""),
    ("/following::*/preceding::*", "", ""),
    ("[../*", "[@x]", "]"),
    ("[not(ancestor::*/*", "[@y]", ")]"),
    ("[count(../*", "[@x]", ") > 1]"),
    ("[following-sibling::*[position() > 1]", "[@x]", "]"),
    ("[//*", "[@x]", "]"),
]
NESTING_ELEMENTS = 300


def comb(elements: int) -> str:
    """Deep too, with a leaf on both sides of each link, so that the sideways axes find something."""
    levels = elements // 3
    return "<r>" + '<a x="1"><a x="2"/>' * levels + '<a x="3"/></a>' * levels + "</r>"


def deep(elements: int) -> str:
    return "<r>" + '<a x="1">' * elements + "</a>" * elements + "</r>"


def wide(elements: int) -> str:
    return "<r>" + '<a x="1"><a x="2"/></a>' * (elements // 2) + "</r>"


def axis_queries(axes: list[str]) -> list[str]:
    steps = [f"{axis}::{'x' if axis == 'attribute' else 'a'}{position}" for axis in axes for position in POSITIONS]
    return [query for step in steps for query in (f"//a/{step}", f"//a[{step}]")]


def milliseconds(shell: Shell, query: str) -> float | str:
    """The time, or the error."""
    reply = shell.ask(f"bench eval {query}")
    return float(reply["tables"]["eval"][0]["ms"]) if reply["ok"] else str(reply["error"])[:40]


def cell(time: float | str) -> str:
    return time if isinstance(time, str) else f"{time:.4f}"


def growth(small: Shell, large: Shell, shape: str, queries: list[str]) -> None:
    heading(shape, "ms at N", "ms at 10 N", "ratio")
    ratios = {}
    for query in queries:
        before = milliseconds(small, query)
        after = "" if isinstance(before, str) else milliseconds(large, query)
        if isinstance(before, float) and isinstance(after, float):
            ratios[query] = after / before
        row(quoted(query), cell(before), cell(after), f"{ratios[query]:.1f}" if query in ratios else "")
    print(f"\n{shape}: {len(queries) - len(ratios)} of {len(queries)} did not finish.")
    if ratios:
        worst = max(ratios, key=ratios.__getitem__)
        print(f"{shape}: the median ratio is {median(ratios.values()):.1f}, and the worst {ratios[worst]:.1f}, on {worst}")


def nesting(shell: Shell) -> None:
    heading("nested once", *(f"ms, {depth} deep" for depth in DEPTHS))
    for opening, core, closing in NESTINGS:
        times = (milliseconds(shell, f"//a{opening * depth}{core}{closing * depth}") for depth in DEPTHS)
        row(quoted(f"//a{opening}{core}{closing}"), *map(cell, times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--elements", type=int, default=9000, metavar="N", help="the size of the smaller documents")
    parser.add_argument("--axes", nargs="+", choices=AXES, default=AXES, metavar="AXIS")
    parser.add_argument("--patience", type=float, default=5, metavar="SECONDS", help="when to give up on a query")
    options = parser.parse_args()
    program = binary()
    with (
        tempfile.TemporaryDirectory() as folder,
        Shell(program, patience=options.patience) as small,
        Shell(program, patience=options.patience) as large,
    ):

        def load(shell: Shell, name: str, text: str) -> None:
            (file := Path(folder) / f"{name}.xml").write_text(text)
            shell.load(file)

        for shape in (deep, comb, wide):
            load(small, "small", shape(options.elements))
            load(large, "large", shape(options.elements * 10))
            growth(small, large, shape.__name__, axis_queries(options.axes))
        load(small, "nesting", wide(NESTING_ELEMENTS))
        nesting(small)


if __name__ == "__main__":
    main()
