#!/usr/bin/env python3
"""Times `rewrite` and `why` with 640 views: on the paper's workloads, and on the same ones bent until its algorithms fail.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import os
import re
import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import median

from shell import Reply, Shell, binary
from timing.tables import heading, row

ROUNDS = 3
FIRST_STEP = re.compile(r"^/+([\w-]+)")


def with_condition(path: str, label: str, condition: str) -> str:
    return FIRST_STEP.sub(lambda step: step[0] + condition * (step[1] == label), path)


def in_second_circle(query: str, views: list[str]) -> tuple[str, list[str]]:
    """The query and its views get one condition, in two spellings."""
    label = FIRST_STEP.findall(query)[0]
    return with_condition(query, label, "[not(@rank > 1)]") + "/text()", [with_condition(view, label, "[not(1 < @rank)]") for view in views]


def respelled(query: str) -> str:
    """The same on an auction site, but not on all documents."""
    if query.startswith("//site"):
        return query[1:]
    return "/" + query if query.startswith("/site") else "/site" + query


def timed(program: Path, document: Path, views: list[str], commands: list[str]) -> tuple[Reply, list[float]]:
    """The reply to the first command, and the median time of each."""
    with Shell(program) as shell:
        shell.load(document)
        for number, view in enumerate(views):
            shell.require(f"view v{number} = {view}")
        rounds = [[shell.require(command) for _ in range(ROUNDS)] for command in commands]
    return rounds[0][0], [median(reply["ms"] for reply in replies) for replies in rounds]


def workload(shell: Shell, file: Path, options: str) -> tuple[str, list[str]]:
    shell.require(f'generate workload "{file}" --views 640 {options}')
    definitions = [line.split(" = ", 1)[1] for line in file.read_text().splitlines() if " = " in line]
    return definitions[0], definitions[1:]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="workloads for each number of steps and each fragment")
    parser.add_argument("--baseline", type=Path, metavar="BINARY", help="also time an older xplait on the paper's workloads")
    options = parser.parse_args()
    program, document = binary(), Path(os.environ["XPLAIT_CORPUS"]) / "xmark-3.5m.xml"
    times, wrong = defaultdict[str, list[float]](list), 0
    with tempfile.TemporaryDirectory() as folder, Shell(program) as maker:
        maker.load(document)
        for steps, fragment, seed, outcome in product([5, 7, 9], ["es", "desc", "xp"], range(options.seeds), ["found", "none"]):
            choices = f"--steps {steps} --fragment {fragment} --seed {seed + 1} {'--no-rewriting' * (outcome == 'none')}"
            query, views = workload(maker, Path(folder) / "workload.xp", choices)
            bent_query, bent_views = in_second_circle(query, views)
            runs = {
                "the paper's": (program, views, f"rewrite {query}"),
                "second circle": (program, bent_views, f"rewrite {bent_query}"),
                "outline": (program, views, f"rewrite --outline {respelled(query)}"),
            }
            if options.baseline:
                runs["the paper's, baseline"] = (options.baseline, views, f"rewrite {query}")
            for kind, (own, definitions, command) in runs.items():
                commands = [command, "why"] if own == program else [command]
                reply, medians = timed(own, document, definitions, commands)
                for name, ms in zip(["rewrite", "why"], medians):
                    times[f"{name}, {kind}: {reply['outcome']}"].append(ms)
                # The outline can give a plan where there is none for all documents.
                if reply["outcome"] != outcome and (kind, reply["outcome"]) != ("outline", "found"):
                    wrong += 1
                    print(f"FAILED: {reply['outcome']} on {choices}, {kind}")
    heading("workloads", "number", "median ms", "worst ms")
    for kind, own in sorted(times.items()):
        row(kind, len(own), f"{median(own):.2f}", f"{max(own):.1f}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
