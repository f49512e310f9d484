"""Times a new process that finds one record by its key in a stored view, against a scan and against BaseX.

Each size needs about three times its bytes on disk.
"""

import argparse
import os
import shutil
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random

import dumps
from processes import basex, require, xplait

LOOKUPS = 21
BASEX_LOOKUPS = 5


@dataclass
class Shape:
    records: str
    # The test for the record with a given number.
    test: str


SHAPES = {
    "wiki": Shape("/mediawiki/page", 'id="{}"'),
    "dblp": Shape("/dblp/*", '@key="made/up/{}"'),
    "osm": Shape("/osm/node", '@id="{}"'),
}


def basex_seconds(file: Path, queries: list[str]) -> float:
    """The median of new processes. The text and attribute indexes are built by default."""
    basex("-c", "SET STRIPNS true", "-c", f"CREATE DB d {file.resolve()}")
    require(b"apply" in basex("-V", "-i", "d", queries[0]).start.lower(), "BaseX does not use its index")
    seconds = statistics.median(basex("-i", "d", query).seconds for query in queries)
    shutil.rmtree("basex")
    return seconds


def measure(name: str, size: float, with_basex: bool) -> None:
    shape, file = SHAPES[name], getattr(dumps, name)(Path("d.xml"), int(size))
    filled = xplait(f"attach d {file}\nview records = {shape.records}\nmaterialize", "--json", "--store", "s.db")
    view = filled.last_reply()["views"][0]
    os.sync()
    queries = [f"{shape.records}[{shape.test.format(number)}]" for number in Random(1).sample(range(1, view["count"]), LOOKUPS)]
    first, *later = [xplait(f"answer {query}", "--json", "--store", "s.db") for query in queries]
    scan = xplait(f"attach d {file}\neval {queries[-1]}", "--json")
    require(all(run.last_reply()["count"] == 1 and run.last_reply()["source"] == "views" for run in later), "one record each")
    require(later[-1].last_reply()["nodes"] == scan.last_reply()["nodes"], queries[-1])
    seconds, slowest = statistics.median(run.seconds for run in later), max(run.seconds for run in later)
    cells = [
        f"{name}, {size / 1e9:g} GB",
        f"{scan.seconds:.1f} s",
        f"{filled.seconds:.1f} s",
        f"{first.seconds * 1000:,.0f} ms",
        f"{seconds * 1000:.1f} ms",
        f"{scan.seconds / seconds:,.0f}",
        f"{scan.seconds / slowest:,.0f}",
    ]
    os.remove("s.db")
    cells.append(f"{basex_seconds(file, queries[:BASEX_LOOKUPS]) * 1000:,.0f} ms" if with_basex else "")
    file.unlink()
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES))
    parser.add_argument("--gigabytes", type=float, nargs="+", default=[2])
    parser.add_argument("--basex", action="store_true")
    options = parser.parse_args()
    print("| Data | Scan | materialize | First lookup | Later ones | Times faster | At worst | BaseX |")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in options.shapes:
            for gigabytes in options.gigabytes:
                measure(name, gigabytes * 1e9, options.basex)


if __name__ == "__main__":
    main()
