#!/usr/bin/env python3
"""Runs xplait and its peers on XMark and on parse trees, checks that the answers agree, and prints the times.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from shell import Shell, binary
from timing import queries, tables
from timing.documents import parse_trees, repeat_records
from timing.peers import output_of, run_peers

# Every release can evaluate these groups, so a baseline is timed on them.
PATTERN_GROUPS = ["paths", "twigs", "generated"]
XMARK_GROUPS = [*PATTERN_GROUPS, "everyday"]
GROUPS = [*XMARK_GROUPS, "trees"]
FULL_REPEAT, FULL_TREE_BYTES, FULL_BUDGET_MS = 26, 20_000_000, 250


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--repeat", type=int, default=FULL_REPEAT, help="copies of each record (26 gives 91 MB, and 20 MB of trees)"
    )
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, metavar="GROUP", help=f"any of: {', '.join(GROUPS)}")
    parser.add_argument(
        "--baseline", type=Path, metavar="BINARY", help=f"also time an older xplait on: {', '.join(PATTERN_GROUPS)}"
    )
    parser.add_argument("--no-peers", action="store_true", help="print only the tables of the baseline and of loading")
    parser.add_argument("--large", action="store_true", help="also load a 1 GB document")
    parser.add_argument("--experiments", action="store_true", help="also run `bench` on the XMark document")
    options = parser.parse_args()
    if "XPLAIT_CORPUS" not in os.environ:
        parser.error("XPLAIT_CORPUS must name the folder with xmark-3.5m.xml and xmark-paths.tsv")
    if options.baseline and not set(options.only) & set(PATTERN_GROUPS):
        parser.error(f"--baseline needs one of the groups {', '.join(PATTERN_GROUPS)}")
    return options


def queries_of(group: str, shell: Shell, corpus: Path, scratch: Path) -> list[str]:
    if group == "paths":
        return queries.listed_paths(corpus)
    if group == "generated":
        return queries.generated(shell, scratch)
    return {"twigs": queries.TWIGS, "everyday": queries.EVERYDAY, "trees": queries.TREES}[group]


def main() -> int:
    options = parse_options()
    program, corpus, scale = binary(), Path(os.environ["XPLAIT_CORPUS"]), options.repeat / FULL_REPEAT
    budget_ms = min(FULL_BUDGET_MS, round(FULL_BUDGET_MS * scale))
    groups: dict[str, list[str]] = {}
    speedups: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as folder:
        scratch, source = Path(folder), corpus / "xmark-3.5m.xml"
        xmark = repeat_records(source, options.repeat, scratch / "xmark.xml")
        documents = {xmark: chosen} if (chosen := [group for group in XMARK_GROUPS if group in options.only]) else {}
        if "trees" in options.only:
            documents[parse_trees(round(FULL_TREE_BYTES * scale), scratch / "trees.xml")] = ["trees"]
        for document, names in documents.items():
            with Shell(program) as shell:
                shell.load(document)
                groups |= {name: queries_of(name, shell, corpus, scratch) for name in names}
            # A new process, so that generating queries has built nothing that a first run would build.
            with Shell(program) as shell:
                load_ms, members = shell.load(document)["ms"], [query for name in names for query in groups[name]]
                if not options.no_peers:
                    speedups |= tables.against_peers(shell, load_ms, members, run_peers(document, members, budget_ms, scratch))
                if options.baseline and document == xmark:
                    with Shell(options.baseline) as baseline:
                        baseline.load(document)
                        tables.against_baseline(
                            shell, baseline, [query for name in PATTERN_GROUPS for query in groups.get(name, [])]
                        )
        if speedups:
            tables.summary(groups, speedups)
        tables.loading(program, [*documents, *([repeat_records(source, 286, scratch / "large.xml")] if options.large else [])])
        if options.experiments:
            print("\n" + output_of([program, xmark, "-e", "bench"]))
    return 0 if options.no_peers or all(query in speedups for members in groups.values() for query in members) else 1


if __name__ == "__main__":
    sys.exit(main())
