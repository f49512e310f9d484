#!/usr/bin/env python3
"""Checks `check` on seeded random pairs from the second circle, or from the third.

libxml2 evaluates each witness, and tries to refute each "yes" on small documents and on earlier witnesses.
On those it also tests that the cases of a proof together are the left side.
XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from containment_check import documents
from containment_check.documents import Judge
from containment_check.pairs import Generator, Nodes
from containment_check.texts import parsed, separated_by
from containment_check.third_circle import ThirdCircle
from shell import Reply, Shell, binary

PAIRS_PER_BATCH = 100
DOCUMENTS_PER_OUTLINE = 200
LEAST_DECIDED = {2: 0.999, 3: 0.8}
FEW_CASES, LEAST_IN_FEW_CASES = 8, 0.8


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


def fault_in_third_circle(reply: Reply, sides: list[str], trees: list[Any], outline: set[documents.Path] | None) -> str | None:
    """The judge puts many documents into one, which upward axes would see."""
    if not reply["ok"]:
        return str(reply["error"])
    if reply["holds"] and (xml := separated_by(sides[0], sides[1], trees)):
        return f"yes, but not on {xml}"
    if witness := reply["witness"]:
        if not separated_by(sides[0], sides[1], parsed([witness["xml"]])):
            return f"the witness does not separate them: {witness}"
        if outline and not documents.label_paths(witness["xml"]) <= outline:
            return f"the witness leaves the outline: {witness}"
    return None


def fault_in_cases(reply: Reply, sides: list[str], trees: list[Any], shell: Shell) -> str | None:
    if not reply.get("cases"):
        return None
    union = " | ".join(case["expression"] for case in reply["cases"])
    if not all(case["mapping"] for case in reply["cases"]):
        return f"a case has no mapping: {union}"
    if xml := separated_by(sides[0], union, trees) or separated_by(union, sides[0], trees):
        return f"the cases {union} differ from the left side on {xml}"
    again = shell.ask(f"check {union} == {sides[0]}")
    return None if again["ok"] and again["holds"] is not False else f"the cases {union} are not the left side: {again}"


def needs_cases(reply: Reply, left: str, shell: Shell) -> bool:
    """Whether it is a "yes" that rests on no mapping, on no outline, and not on an empty left side."""
    if not reply.get("holds") or reply["mapping"] is not None or reply["facts"]:
        return False
    return bool(reply.get("cases")) or not shell.ask(f"check {left} <= /never")["holds"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--outline", action="store_true", help="with a random outline for each 100 pairs")
    parser.add_argument("--circle", type=int, choices=[2, 3], default=2)
    options = parser.parse_args()
    is_second, splits = options.circle == 2, Counter[int]()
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
                only_attributes = is_second and number % 2 == 0
                pair = (Generator if is_second else ThirdCircle)(random, only_attributes).pair()
                command = f"check {'--outline ' * options.outline}{pair[0].absolute()} <= {pair[1].absolute()}"
                cases.append((pair, only_attributes, command, shell.ask(command)))
            pool = pool + [reply["witness"]["xml"] for *_, reply in cases if reply.get("witness")]
            judge, trees = Judge(pool), parsed(pool)
            for pair, only_attributes, command, reply in cases:
                verdicts[reply.get("holds")] += 1
                times.append(reply.get("ms", 0))
                sides = [side.absolute() for side in pair]
                problem = fault(reply, pair, judge, outline) if is_second else fault_in_third_circle(reply, sides, trees, outline)
                problem = problem or fault_in_cases(reply, sides, trees, shell)
                if is_second and needs_cases(reply, sides[0], shell):
                    splits[len(reply.get("cases") or [])] += 1
                    if not reply.get("cases"):
                        print(f"NO CASES: {command}", flush=True)
                if reply["ok"] and reply["holds"] is None:
                    print(f"UNDECIDED in {reply['ms']:.0f} ms: {command}  {where}", flush=True)
                    problem = "it tests values only on attributes, so it must be decided" if only_attributes else None
                if problem:
                    faults += 1
                    print(f"FAILED {command}  {where}\n  {problem}", flush=True)
    decided = 1 - verdicts[None] / options.pairs
    print(f"{options.pairs} pairs: {verdicts[True]} yes, {verdicts[False]} no, {verdicts[None]} undecided, {faults} faults")
    print(f"{median(times):.2f} ms in the median, and {max(times):.0f} ms at worst")
    in_few = sum(splits[size] for size in range(1, FEW_CASES + 1))
    if is_second:
        print(f"{splits.total()} yes with no mapping: {in_few} in at most {FEW_CASES} cases, {splits[1]} of them in one")
    is_explained = in_few >= LEAST_IN_FEW_CASES * splits.total()
    is_telling = min(verdicts[True], verdicts[False]) > options.pairs / 10
    return 0 if not faults and decided >= LEAST_DECIDED[options.circle] and is_telling and is_explained else 1


if __name__ == "__main__":
    sys.exit(main())
