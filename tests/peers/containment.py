#!/usr/bin/env python3
"""Checks `check` on seeded random pairs from the second circle.

libxml2 evaluates each witness, and tries to refute each "yes" on small documents and on earlier witnesses.
XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random
from statistics import median

from containment_check import documents
from containment_check.documents import Judge
from containment_check.pairs import Generator, Nodes
from shell import Reply, Shell, binary

PAIRS_PER_BATCH = 100
DOCUMENTS_PER_OUTLINE = 200
LEAST_DECIDED = 0.999


def fault(reply: Reply, pair: tuple[Nodes, Nodes], judge: Judge, outline: set[documents.Path] | None) -> str | None:
    if not reply["ok"]:
        return str(reply["error"])
    if reply["holds"]:
        return next((f"yes, but not on {documents.document_of(node)}" for node in judge.separating(*pair)), None)
    if witness := reply["witness"]:
        if witness["id"] not in map(documents.id_of, Judge([witness["xml"]]).separating(*pair)):
            return f"the witness does not separate them: {witness}"
        if outline and not documents.label_paths(witness["xml"]) <= outline:
            return f"the witness leaves the outline: {witness}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--outline", action="store_true", help="with a random outline for each 100 pairs")
    options = parser.parse_args()
    verdicts, times, faults = Counter[bool | None](), [], 0
    small = list(documents.every_small_tree(Random(options.seed)))
    with tempfile.TemporaryDirectory() as folder, Shell(binary(), ["set timeout 2"]) as shell:
        for batch in range(0, options.pairs, PAIRS_PER_BATCH):
            random, outline, pool, where = Random(f"{options.seed} {batch}"), None, small, ""
            if options.outline:
                outline = documents.random_outline(random)
                (file := Path(folder) / "outline.xml").write_text(where := documents.within(outline, random, True))
                shell.load(file)
                pool = [documents.within(outline, random, False) for _ in range(DOCUMENTS_PER_OUTLINE)]
            cases = []
            for number in range(min(PAIRS_PER_BATCH, options.pairs - batch)):
                pair = Generator(random, only_attributes := number % 2 == 0).pair()
                command = f"check {'--outline ' * options.outline}{pair[0].absolute()} <= {pair[1].absolute()}"
                cases.append((pair, only_attributes, command, shell.ask(command)))
            judge = Judge(pool + [reply["witness"]["xml"] for *_, reply in cases if reply.get("witness")])
            for pair, only_attributes, command, reply in cases:
                verdicts[reply.get("holds")] += 1
                times.append(reply.get("ms", 0))
                problem = fault(reply, pair, judge, outline)
                if reply["ok"] and reply["holds"] is None:
                    print(f"UNDECIDED in {reply['ms']:.0f} ms: {command}  {where}", flush=True)
                    problem = "it tests values only on attributes, so it must be decided" if only_attributes else None
                if problem:
                    faults += 1
                    print(f"FAILED {command}  {where}\n  {problem}", flush=True)
    decided = 1 - verdicts[None] / options.pairs
    print(f"{options.pairs} pairs: {verdicts[True]} yes, {verdicts[False]} no, {verdicts[None]} undecided, {faults} faults")
    print(f"{median(times):.2f} ms in the median, and {max(times):.0f} ms at worst")
    is_telling = min(verdicts[True], verdicts[False]) > options.pairs / 10
    return 0 if not faults and decided >= LEAST_DECIDED and is_telling else 1


if __name__ == "__main__":
    sys.exit(main())
