"""Times scans, `materialize` and new processes that answer from a store, on generated documents.

Every answer from views is compared with that of a scan. Needs Linux, xmllint and BaseX, and about twice the
largest document's size on disk.
"""

import argparse
import os
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from processes import Run, basex, require, run, xplait

WORKLOADS = [(steps, fragment) for steps in (5, 7, 9) for fragment in ("es", "desc", "xp")]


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


def summary(name, figures, worst, form):
    print(f"| {name} | {form.format(statistics.median(figures))} | {form.format(worst(figures))} |")


@dataclass
class Trial:
    lint: float
    scan: float
    filled: Run
    answer: float
    store_mb: float
    least_xml_mb: float


def try_workload(file, query, views):
    """A machine's speed drifts, so xmllint runs again beside each workload."""
    filled = materialize(file, views)
    lint = run("xmllint", "--stream", "--noout", file).seconds
    scan, answer = scan_and_answer(file, query)
    return Trial(lint, scan.seconds, filled, answer, os.path.getsize("s.db") / 1e6, least_xml_size(filled) / 1e6)


def compare_workloads(file):
    trials = [try_workload(file, *workload(*case)) for case in WORKLOADS]
    print("| | Median | Worst |")
    summary("xmllint", [each.lint for each in trials], max, "{:.1f} s")
    summary("A scan", [each.scan for each in trials], max, "{:.1f} s")
    summary("against xmllint", [each.scan / each.lint for each in trials], max, "{:.2f} ×")
    summary("materialize", [each.filled.seconds for each in trials], max, "{:.1f} s")
    summary("against xmllint", [each.filled.seconds / each.lint for each in trials], max, "{:.2f} ×")
    summary("against the scan", [each.filled.seconds / each.scan for each in trials], max, "{:.2f} ×")
    summary("its peak memory", [each.filled.peak_mb for each in trials], max, "{:.0f} MB")
    summary("The store", [each.store_mb for each in trials], max, "{:,.0f} MB")
    summary("against its largest views as XML", [each.store_mb / each.least_xml_mb for each in trials], max, "{:.2f} ×")
    summary("A new process", [each.answer * 1000 for each in trials], max, "{:,.0f} ms")
    summary("times faster than the scan", [each.scan / each.answer for each in trials], min, "{:.0f}")
    sys.stdout.flush()


def compare_root(file):
    filled = materialize(file, ["view root = /*"])
    stored = xplait("answer /*", "--store", "s.db", "--format", "xml")
    require(stored.digest == xplait(f"attach d {file}\neval /*", "--format", "xml").digest, "the root")
    print(f"The root: filled in {filled.seconds:.1f} s and {filled.peak_mb:.0f} MB, printed in {stored.peak_mb:.0f} MB", flush=True)


def compare_basex(file):
    built = basex("-c", f"CREATE DB d {os.path.abspath(file)}").seconds
    size = sum(path.stat().st_size for path in Path("basex").rglob("*") if path.is_file())
    counted = "let $found := {} return (count($found), subsequence($found, 1, 20))"
    times = [basex("-i", "d", counted.format(workload(*case)[0])).seconds for case in WORKLOADS]
    print(f"BaseX: built in {built:.0f} s, {size / 1e6:,.0f} MB; answers in {statistics.median(times):.1f} s, at best {min(times):.1f} s", flush=True)


def time_per_byte(file):
    """The nanoseconds of a scan and of `materialize`."""
    query, views = workload(*WORKLOADS[0])
    filled = materialize(file, views)
    scan, answer = scan_and_answer(file, query)
    counts = ", ' ', ".join(f"count({view.split(' = ', 1)[1]})" for view in views)
    scanned = xplait(f"attach d {file}\nconcat({counts})", "--json").last_reply()["value"]
    require(scanned.split() == [str(view["count"]) for view in filled.last_reply()["views"]], "the views' counts")
    size = os.path.getsize(file)
    times = [each.seconds * 1e9 / size for each in (scan, filled)]
    print(f"| {size / 1e9:.0f} GB | {times[0]:.2f} ns | {times[1]:.2f} ns | {filled.peak_mb:.0f} MB | {answer * 1000:,.0f} ms |", flush=True)
    return times


def compare_sizes(file, largest):
    """The smaller document is timed before and after the larger one, and the mean counts."""
    before = time_per_byte(file)
    xplait(f"generate document largest.xml --size {largest}")
    os.sync()
    large = time_per_byte("largest.xml")
    os.remove("largest.xml")
    small = map(statistics.mean, zip(before, time_per_byte(file)))
    print("Growth for each byte: scan {:.2f}, materialize {:.2f}".format(*(big / little for big, little in zip(large, small))))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["workloads", "root", "basex", "sizes"])
    parser.add_argument("--size", default="2GB")
    parser.add_argument("--largest", default="18GB")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        xplait(f"generate document small.xml --size 20MB\ngenerate document d.xml --size {options.size}")
        os.sync()
        on_one_file = {"workloads": compare_workloads, "root": compare_root, "basex": compare_basex}
        for part in options.parts:
            if part == "sizes":
                compare_sizes("d.xml", options.largest)
            else:
                on_one_file[part]("d.xml")


if __name__ == "__main__":
    main()
