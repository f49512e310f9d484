"""Plays a session against the cache, each query in a new process and with no view written by hand.

It compares each answer with a scan, checks the budget after each query, and times BaseX on the same queries.
Without --data it generates the shapes of `dumps.py`, and plays the sessions in `sessions/`.
"""

import argparse
import gzip
import os
import re
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import dumps
from processes import basex, require, xplait

SESSIONS = Path(__file__).resolve().parent / "sessions"
# The budget, as a share of the XML. It is small where one field is most of the data.
BUDGET_SHARES = {"wiki": 0.1, "dblp": 2, "osm": 2, "pubmed": 0.6, "maven": 1}
LEAST_SHARE_SERVED = 0.8
BYTES_IN_PUBMED_FILE = 1_200_000
BYTES_IN_MAVEN_FILE = 1_700


@dataclass
class Query:
    text: str
    seconds: float
    scan_seconds: float
    is_served: bool


def generate(shape: str, size: int) -> Path:
    if shape == "pubmed":
        dumps.pubmed(Path(shape), max(2, size // BYTES_IN_PUBMED_FILE), articles=1000)
    elif shape == "maven":
        # A tenth of the size, as these files are small.
        dumps.maven(Path(shape), max(200, size // 10 // BYTES_IN_MAVEN_FILE))
    else:
        return getattr(dumps, shape)(Path(f"{shape}.xml"), size)
    return Path(shape)


def xml_bytes(data: Path) -> int:
    files = [file for file in data.rglob("*") if file.is_file()] if data.is_dir() else [data]
    return sum(len(gzip.decompress(file.read_bytes())) if file.suffix == ".gz" else file.stat().st_size for file in files)


def play(data: Path, lines: list[str], budget: int) -> list[Query]:
    Path("cache.db").unlink(missing_ok=True)
    attach = f'attach d "{data}"'
    xplait(f"{attach}\nset cache {budget} --remember", "--store", "cache.db")
    played = []
    for line in lines:
        answer, scan = xplait(line, "--json", "--store", "cache.db"), xplait(f"{attach}\n{line}", "--json")
        found, expected = answer.last_reply(), scan.last_reply()
        require(all(found.get(field) == expected.get(field) for field in ("count", "nodes", "value", "rows")), line)
        views = xplait("views", "--json", "--store", "cache.db").last_reply()["definitions"]
        require(sum(view["bytes"] for view in views) <= budget, f"the budget is passed after {line}")
        played.append(Query(line, answer.seconds, scan.seconds, found["source"] == "views" and found["files_read"] == 0))
    return played


def as_xquery(line: str) -> str:
    """It asks for what the shell prints: the number of results, and the first twenty."""
    if rows := re.fullmatch(r"rows (.+) with (.+)", line):
        paths = [column.split(" = ")[-1] for column in rows[2].split(", ")]
        columns = ", ".join(f"string-join({path}, ';')" for path in paths)
        line = f"{rows[1]} ! string-join(({columns}), ',')"
    elif tally := re.fullmatch(r"tally (.+) by (.+)", line):
        line = f"for $v in {tally[1]}/{tally[2]} group by $k := string($v) order by -count($v) return $k || count($v)"
    return f"let $found := ({line}) return (count($found), subsequence($found, 1, 20) ! string())"


def basex_seconds(data: Path, lines: list[str]) -> float:
    """Its build, and a new process for each query. It strips namespaces, so that the same queries match."""
    built = basex("-c", "SET STRIPNS true", "-c", "SET CREATEFILTER *.xml,*.gz", "-c", f"CREATE DB d {data.resolve()}")
    seconds = built.seconds + sum(basex("-i", "d", as_xquery(line)).seconds for line in lines)
    shutil.rmtree("basex")
    return seconds


def report(name: str, data: Path, session: Path, share: float, options: argparse.Namespace) -> bool:
    """Prints a row. Tells whether the store served enough."""
    lines, size = session.read_text().splitlines(), xml_bytes(data)
    played = play(data, lines, int(share * size))
    misses = [query for query in played if not query.is_served]
    if options.verbose:
        for query in played:
            print("hit " if query.is_served else "MISS", f"{query.seconds:.3f} s, a scan {query.scan_seconds:.3f} s: {query.text}")
    # A scan that stops early is no measure of a pass.
    usual_scan = sorted(query.scan_seconds for query in played)[len(played) // 2]
    dearest = max(query.seconds / max(query.scan_seconds, usual_scan) for query in misses)
    seconds, served = sum(query.seconds for query in played), len(played) - len(misses)
    against_basex = f"{seconds / basex_seconds(data, lines):.2f} ×" if options.basex else ""
    cells = [name, f"{size / 1e6:,.0f} MB", f"{share:g} ×", f"{served} of {len(played)}", f"{dearest:.1f} ×", f"{seconds:.1f} s"]
    print("|", " | ".join([*cells, against_basex]), "|", flush=True)
    return served >= LEAST_SHARE_SERVED * len(played)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(BUDGET_SHARES))
    parser.add_argument("--megabytes", type=int, default=200)
    parser.add_argument("--data", nargs=3, metavar=("PATH", "SESSION", "BUDGET_SHARE"), help="your own data and queries")
    parser.add_argument("--basex", action="store_true")
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    own = options.data and (Path(options.data[0]).resolve(), Path(options.data[1]).resolve(), float(options.data[2]))
    print("| Session | XML | Budget | Served | Dearest miss, in scans | Session | Against BaseX |")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if own:
            return int(not report(own[1].stem, *own, options))
        are_served = [
            report(shape, generate(shape, options.megabytes * 10**6), SESSIONS / f"{shape}.txt", BUDGET_SHARES[shape], options)
            for shape in options.shapes
        ]
    return int(not all(are_served))


if __name__ == "__main__":
    sys.exit(main())
