"""Times scans, `materialize` and new processes that answer from a store, on generated documents.

Every answer from views is compared with that of a scan. Needs Linux, xmllint and BaseX, and about twice the
largest document's size on disk.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

XPLAIT = os.path.abspath(os.environ.get("XPLAIT", "target/release/xplait"))
WORKLOADS = [(steps, fragment) for steps in (5, 7, 9) for fragment in ("es", "desc", "xp")]


@dataclass
class Run:
    seconds: float
    peak_mb: float
    size: int
    digest: str
    start: bytes

    def last_reply(self):
        return json.loads(self.start.splitlines()[-1])


def run(*command):
    """Keeps only the start of a long output."""
    begin, digest, size, start = time.perf_counter(), hashlib.sha1(), 0, b""
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    while block := child.stdout.read1(1 << 20):
        digest.update(block)
        size += len(block)
        start += block if len(start) < 2_000_000 else b""
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return Run(time.perf_counter() - begin, usage.ru_maxrss / 1000, size, digest.hexdigest(), start)


def xplait(script, *flags):
    return run(XPLAIT, *flags, "-e", script)


def require(holds, what):
    if not holds:
        sys.exit(f"wrong answer: {what}")


def workload(steps, fragment):
    """The query, and the commands that define its 40 views."""
    xplait(f"load d small.xml\ngenerate workload w.xp --steps {steps} --fragment {fragment}")
    lines = Path("w.xp").read_text().splitlines()
    return lines[1].split(" = ", 1)[1], [line for line in lines if line.startswith("view ")]


def materialize(file, views):
    Path("s.db").unlink(missing_ok=True)
    return xplait("\n".join([f"attach d {file}", *views, "materialize"]), "--json", "--store", "s.db")


def scan_and_answer(file, query):
    """The scan, and the median seconds of five new processes that answer from the store."""
    scan = xplait(f"attach d {file}\neval {query}", "--json")
    answers = [xplait(f"answer {query}", "--json", "--store", "s.db") for _ in range(5)]
    expected, found = scan.last_reply(), answers[0].last_reply()
    require(found["source"] == "views" and all(found[key] == expected[key] for key in ("count", "nodes")), query)
    return scan, statistics.median(answer.seconds for answer in answers)


def least_xml_size(filled):
    """The results of the largest views as XML, until they outweigh the store."""
    size = 0
    for view in sorted(filled.last_reply()["views"], key=lambda view: -view["bytes"]):
        if size < os.path.getsize("s.db"):
            size += xplait(f"eval {view['name']}", "--store", "s.db", "--format", "xml").size
    return size


def compare_workloads(file):
    lint = run("xmllint", "--stream", "--noout", file).seconds
    print(f"xmllint --stream: {lint:.1f} s\n")
    print("| Workload | Scan | Materialize | Peak memory | Store | As XML, at least | New process | Against the scan |")
    for steps, fragment in WORKLOADS:
        query, views = workload(steps, fragment)
        filled = materialize(file, views)
        scan, answer = scan_and_answer(file, query)
        sizes = f"{filled.peak_mb:.0f} MB | {os.path.getsize('s.db') / 1e6:,.0f} MB | {least_xml_size(filled) / 1e6:,.0f} MB"
        times = f"{scan.seconds:.1f} s | {filled.seconds:.1f} s"
        print(f"| {steps} {fragment} | {times} | {sizes} | {answer * 1000:,.0f} ms | {scan.seconds / answer:.0f} × |", flush=True)


def compare_root(file):
    filled = materialize(file, ["view root = /*"])
    stored = xplait("answer /*", "--store", "s.db", "--format", "xml")
    require(stored.digest == xplait(f"attach d {file}\neval /*", "--format", "xml").digest, "the root")
    print(f"The root: filled in {filled.seconds:.1f} s and {filled.peak_mb:.0f} MB, printed in {stored.peak_mb:.0f} MB", flush=True)


def compare_basex(file):
    basex = ["env", f"JAVA_ARGS=-Xmx4g -Dorg.basex.path={os.getcwd()}/basex", "basex"]
    built = run(*basex, "-c", f"CREATE DB d {os.path.abspath(file)}").seconds
    size = sum(path.stat().st_size for path in Path("basex").rglob("*") if path.is_file())
    counted = "let $found := {} return (count($found), subsequence($found, 1, 20))"
    times = [run(*basex, "-i", "d", counted.format(workload(*case)[0])).seconds for case in WORKLOADS]
    print(f"BaseX: built in {built:.0f} s, {size / 1e6:,.0f} MB; answers in {statistics.median(times):.1f} s, at best {min(times):.1f} s", flush=True)


def compare_sizes(sizes):
    query, views = workload(*WORKLOADS[0])
    for size in sizes:
        xplait(f"generate document sized.xml --size {size}")
        filled = materialize("sized.xml", views)
        scan, answer = scan_and_answer("sized.xml", query)
        counts = ", ' ', ".join(f"count({view.split(' = ', 1)[1]})" for view in views)
        scanned = xplait(f"attach d sized.xml\nconcat({counts})", "--json").last_reply()["value"]
        require(scanned.split() == [str(view["count"]) for view in filled.last_reply()["views"]], "the views' counts")
        per_byte = " | ".join(f"{each.seconds * 1e9 / os.path.getsize('sized.xml'):.1f} ns" for each in (scan, filled))
        print(f"| {size} | {per_byte} | {filled.peak_mb:.0f} MB | {answer * 1000:,.0f} ms |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["workloads", "root", "basex", "sizes"])
    parser.add_argument("--size", default="2GB")
    parser.add_argument("--largest", default="18GB")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        xplait(f"generate document small.xml --size 20MB\ngenerate document d.xml --size {options.size}")
        on_one_file = {"workloads": compare_workloads, "root": compare_root, "basex": compare_basex}
        for part in options.parts:
            if part == "sizes":
                compare_sizes([options.size, options.largest])
            else:
                on_one_file[part]("d.xml")


if __name__ == "__main__":
    main()
