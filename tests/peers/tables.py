"""Times `rows` against a streaming lxml script and against a bare scan, and `tally` on millions of values.

The output of each is compared with lxml's. Needs Linux and lxml, and the document's size on disk.
"""

import argparse
import csv
import os
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lxml import etree

import dumps
from storing import Run, require, run, xplait

W = f"{{{dumps.WIKI_NAMESPACE}}}"
THIS_SCRIPT = Path(__file__).resolve()


@dataclass
class Shape:
    write: Callable[[Path, int], Path]
    records: str
    columns: dict[str, str]
    # The same for lxml: the tags of all children of the root, and a row, or None for a child that is no record.
    tags: list[str]
    row: Callable[[etree._Element], list[str | None] | None]


def page_row(page: etree._Element) -> list[str | None]:
    paths = [f"{W}id", f"{W}title", f"{W}revision/{W}timestamp", f"{W}revision/{W}contributor/{W}username"]
    return [page.findtext(path) for path in paths]


def node_row(node: etree._Element) -> list[str | None] | None:
    if node.tag != "node":
        return None
    name = next((tag.get("v") for tag in node if tag.get("k") == "name"), None)
    return [node.get("id"), node.get("lat"), node.get("lon"), name]


def publication_row(entry: etree._Element) -> list[str | None]:
    return [entry.get("key"), entry.findtext("author"), "".join(entry.find("title").itertext()), entry.findtext("year")]


SHAPES = {
    "wiki": Shape(
        dumps.wiki,
        "//page",
        {"id": "id", "title": "title", "time": "revision/timestamp", "user": "revision/contributor/username"},
        [f"{W}page"],
        page_row,
    ),
    "osm": Shape(
        dumps.osm,
        "//node",
        {"id": "@id", "lat": "@lat", "lon": "@lon", "name": 'tag[@k="name"]/@v'},
        ["node", "way"],
        node_row,
    ),
    "dblp": Shape(
        dumps.dblp,
        "/dblp/*",
        {"key": "@key", "author": "author[1]", "title": "title", "year": "year"},
        ["article", "inproceedings", "book"],
        publication_row,
    ),
}


def streamed(shape: Shape) -> Iterator[etree._Element]:
    """Each child of the root is dropped once it is read, so memory stays bounded."""
    for _, element in etree.iterparse("d.xml", tag=shape.tags):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def print_with_lxml(job: str) -> None:
    with open(sys.stdout.fileno(), "w", buffering=1 << 16, encoding="utf-8", newline="") as out:
        writer = csv.writer(out, lineterminator="\n")
        if shape := SHAPES.get(job):
            writer.writerow(shape.columns)
            writer.writerows(filter(None, map(shape.row, streamed(shape))))
        else:
            counts = Counter(entry.get("key") for entry in streamed(SHAPES["dblp"]))
            writer.writerow(["value", "count"])
            writer.writerows(sorted(counts.items(), key=lambda entry: (-entry[1], entry[0])))


def in_lxml(job: str) -> Run:
    return run(sys.executable, THIS_SCRIPT, "--lxml", job)


def in_xplait(command: str) -> Run:
    return xplait(f"attach d d.xml\n{command}", "-q", "--format", "csv")


def compare_rows(name: str, shape: Shape, rounds: int) -> None:
    """The scan only counts the records. It takes turns with `rows`, as a machine's speed drifts."""
    command = f"rows {shape.records} with " + ", ".join(f"{column} = {path}" for column, path in shape.columns.items())
    scans, tables = zip(*((in_xplait(f"count({shape.records})"), in_xplait(command)) for _ in range(rounds)))
    lxml = in_lxml(name)
    require(all(table.digest == lxml.digest for table in tables), command)
    scan, rows = (statistics.median(each.seconds for each in runs) for runs in (scans, tables))
    records, peak = int(scans[0].start.split()[1]), max(table.peak_mb for table in tables)
    times = f"{rows:.2f} s | {lxml.seconds:.1f} s | {lxml.seconds / rows:.1f} | {scan:.2f} s | {rows / scan:.2f}"
    print(f"| {name} | {records:,} | {times} | {peak:.0f} MB |", flush=True)


def compare_tally() -> None:
    tally, lxml = in_xplait("tally /dblp/*/@key"), in_lxml("tally")
    require(tally.digest == lxml.digest, "the tally")
    print(f"\nA tally of dblp's keys, which all differ: {tally.seconds:.1f} s in {tally.peak_mb:.0f} MB.", end=" ")
    print(f"lxml with a Counter: {lxml.seconds:.1f} s in {lxml.peak_mb:.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--lxml", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.lxml:
        return print_with_lxml(options.lxml)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print("| Shape | Rows | `rows` | lxml | Times faster | Scan | Against the scan | Peak memory |\n|---|" + "--:|" * 7)
        for name in filter(options.shapes.__contains__, SHAPES):
            SHAPES[name].write(Path("d.xml"), options.megabytes * 10**6)
            os.sync()
            compare_rows(name, SHAPES[name], options.rounds)
            if name == "dblp":
                compare_tally()


if __name__ == "__main__":
    main()
