"""Runs the commands of docs/tables.md, as they are spelled there, and compares what they give with lxml.

Needs bash, lxml, pandas and the program `duckdb`. Arguments choose jobs by a word of their headings.
"""

import csv
import io
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from lxml import etree

import dumps

XPLAIT = Path(os.environ.get("XPLAIT", "target/release/xplait")).resolve()
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "tables.md"
WIKI = {None: dumps.WIKI_NAMESPACE}
# Small pieces make these small files stream as large ones do.
PIECE_BYTES = 100_000

Rows = list[list[str]]


def commands_by_heading() -> dict[str, str]:
    return dict(re.findall(r"^### ([^\n]+)\n.*?```sh\n(.*?)```", MANUAL.read_text(), re.MULTILINE | re.DOTALL))


def run(command: str) -> str:
    path = f"{XPLAIT.parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "XPLAIT_PIECE_BYTES": str(PIECE_BYTES)}
    shell = ["bash", "-e", "-o", "pipefail", "-c", command]
    done = subprocess.run(shell, env=environment, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
    if done.returncode != 0 or done.stderr:
        sys.exit(f"{command}\nstatus {done.returncode}: {done.stderr}")
    return done.stdout


def parsed(text: str) -> Rows:
    return list(csv.reader(io.StringIO(text)))


def require_same(found: list, expected: list) -> None:
    if len(expected) < 2:
        sys.exit(f"the data is too small to tell: {expected}")
    for ours, theirs in zip([*found, "the end"], [*expected, "the end"]):
        if ours != theirs:
            sys.exit(f"xplait gives {ours}, and lxml {theirs}")


def pages(command: str) -> None:
    def row(page: etree._Element) -> list[str]:
        paths = ["title", "revision/timestamp", "revision/contributor/username", "revision/contributor/ip"]
        title, time, username, ip = (page.findtext(path, "", WIKI) for path in paths)
        return [title, time, username or ip]

    run(command)
    expected = map(row, etree.parse("wiki.xml").iterfind("page", WIKI))
    require_same(parsed(Path("pages.csv").read_text("utf-8")), [["title", "time", "contributor"], *expected])


def cafes(command: str) -> None:
    expected = [["name", "lat", "lon"]]
    for node in etree.parse("map.osm").iter("node"):
        tags = {tag.get("k"): tag.get("v") for tag in node}
        if tags.get("amenity") == "cafe":
            expected.append([tags.get("name", ""), node.get("lat"), node.get("lon")])
    run(command)
    require_same(parsed(Path("cafes.csv").read_text("utf-8")), expected)


def venues(command: str) -> None:
    counts = Counter(venue.text for venue in etree.parse("dblp.xml").iter("journal", "booktitle"))
    commonest = sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))[:10]
    cells = re.findall(r"^[│|] (.*?) +[│|] +(\S+) [│|]$", run(command), re.MULTILINE)
    require_same(cells, [("value", "count"), *((venue, str(count)) for venue, count in commonest)])


def way(command: str) -> None:
    document = etree.parse("map.osm")
    members = set(document.xpath('//way[@id="7"]/nd/@ref'))
    expected = ([node.get(name) for name in ("id", "lat", "lon")] for node in document.iter("node") if node.get("id") in members)
    require_same(parsed(run(command)), [["id", "lat", "lon"], *expected])


def library(command: str) -> None:
    expected = [
        [str(file), dependency.findtext("{*}version", "")]
        for file in dumps.maven(Path("projects"), 2000)
        for dependency in etree.parse(file).iter("{*}dependency")
        if dependency.findtext("{*}artifactId") == "log4j-core"
    ]
    require_same(parsed(run(command)), [["file", "version"], *expected])


def count(command: str) -> None:
    files = dumps.pubmed(Path("pubmed"), 60, articles=20)

    def in_lxml() -> int:
        return sum(int(etree.parse(file).xpath("count(//PMID)")) for file in files)

    require_same([run(command), run(command)], [f"{in_lxml()}\n"] * 2)
    dumps.pubmed_file(files[17], articles=33)
    require_same([run(command), run(command)], [f"{in_lxml()}\n"] * 2)
    dumps.pubmed_file(files[40], articles=5)
    replies = [json.loads(line) for line in run(command.replace("-q --format text", "--json")).splitlines()]
    require_same([replies[-1]["value"], sum(reply.get("files_read") or 0 for reply in replies)], [in_lxml(), 1])


def longest_pages(command: str) -> None:
    rows = (
        [page.findtext("id", "", WIKI), page.findtext("title", "", WIKI), page.find("revision/text", WIKI).get("bytes")]
        for page in etree.parse("wiki.xml").iterfind("page", WIKI)
    )
    require_same(parsed(run(command)), [["id", "title", "bytes"], *sorted(rows, key=lambda row: -int(row[2]))[:3]])


def positions_along_ways(command: str) -> None:
    document = etree.parse("map.osm")
    positions = {node.get("id"): [node.get("lat"), node.get("lon")] for node in document.iter("node")}
    expected = ([member.getparent().get("id"), member.get("ref"), *positions[member.get("ref")]] for member in document.iter("nd"))
    require_same(parsed(run(command)), [["way", "id", "lat", "lon"], *expected])


JOBS: dict[str, Callable[[str], None]] = {
    "Every page of a Wikipedia dump, as CSV": pages,
    "All cafes of a map, with name and position": cafes,
    "The ten commonest venues in DBLP": venues,
    "The nodes of one way": way,
    "Which Maven projects use a library, and in which version": library,
    "A count over many gzipped files, kept up to date": count,
    "With DuckDB": longest_pages,
    "With pandas": positions_along_ways,
}


def main() -> None:
    commands = commands_by_heading()
    if commands.keys() != JOBS.keys():
        sys.exit(f"the manual and this script differ in {commands.keys() ^ JOBS.keys()}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        dumps.wiki(Path("wiki.xml"), 2_000_000)
        dumps.osm(Path("map.osm"), 1_000_000)
        dumps.dblp(Path("dblp.xml"), 1_000_000)
        for heading, job in JOBS.items():
            if not sys.argv[1:] or any(word in heading for word in sys.argv[1:]):
                print(heading, end=": ", flush=True)
                job(commands[heading])
                print("as lxml")


if __name__ == "__main__":
    main()
