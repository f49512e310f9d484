#!/usr/bin/env python3
"""Checks xplait against libxml2 on seeded random expressions and documents.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from random import Random

from shell import Shell, binary
from xpath_check.comparison import SETUP, Comparison, is_trivial
from xpath_check.documents import Document, random_document
from xpath_check.expressions import Generator
from xpath_check.reference import Reference, Result
from xpath_check.shrinking import shrink_document, shrink_expression
from xpath_check.spelling import Expression

MOST_FAILURES = 10
CASES_PER_DOCUMENT = 50
SECONDS_TO_SHRINK = 5
LONGEST_PRINTED_DOCUMENT = 2000
# Most random expressions find nothing, so only a sample of those is kept.
TRIVIAL_KEPT = 0.15
LEAST_TELLING_SHARE = 0.7
# In fewer cases the share is mostly chance.
CASES_TO_JUDGE_SHARE = 1000


def document_size(random: Random, number: int) -> int:
    """The large sizes come early, so that a short run has them too."""
    if number % 200 == 20:
        return random.randint(11_000, 13_000)
    return random.randint(1000, 2000) if number % 100 == 10 else random.choice([4, 8, 12, 16, 20, 30, 40, 70])


def cases(generator: Generator, reference: Reference) -> Iterator[tuple[Expression, Result]]:
    while True:
        expected = reference.evaluate(expression := generator.expression())
        if not is_trivial(expected) or generator.chance(TRIVIAL_KEPT):
            yield expression, expected


def shrunk(shell: Shell, document: Document, expression: Expression, file: Path) -> tuple[Expression, str | None]:
    """Shrinks the document in place. A wrong result may not turn into a refusal on the way."""
    deadline = time.monotonic() + SECONDS_TO_SHRINK
    comparison = Comparison(shell, document, file)
    is_error = str(comparison.check(expression)).startswith("error")

    def fails(candidate: Expression, on: Comparison | None = None) -> bool:
        if time.monotonic() > deadline:
            return False
        difference = (on or Comparison(shell, document, file)).check(candidate)
        return difference is not None and difference.startswith("error") == is_error

    expression = shrink_expression(expression, lambda candidate: fails(candidate, comparison))
    shrink_document(document, lambda: fails(expression))
    expression = shrink_expression(expression, fails)
    return expression, Comparison(shell, document, file).check(expression)


def report(where: str, document: Document, expression: Expression, difference: str | None, keep: Path | None) -> None:
    print(f"FAILED {where}\n  eval {expression.for_xplait()}\n  {difference or 'It does not fail a second time.'}")
    text = str(document)
    print(f"  libxml2  {expression.for_libxml2()}")
    print(
        f"  on       {text if len(text) <= LONGEST_PRINTED_DOCUMENT else f'{len(text)} characters, which --keep saves'}\n",
        flush=True,
    )
    if keep:
        keep.mkdir(parents=True, exist_ok=True)
        (keep / f"{where.replace(' ', '-')}.xml").write_text(text, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the documents of failures here")
    options = parser.parse_args()
    if options.cases < 1:
        parser.error("--cases must be at least 1")
    done, telling, failures = 0, 0, set[str]()
    with tempfile.TemporaryDirectory() as folder, Shell(binary(), SETUP) as shell:
        file = Path(folder) / "document.xml"
        for number in count():
            if done == options.cases or len(failures) == MOST_FAILURES:
                break
            random = Random(f"{options.seed} {number}")
            document = random_document(random, document_size(random, number))
            comparison = Comparison(shell, document, file)
            wanted = min(CASES_PER_DOCUMENT, options.cases - done)
            for expression, expected in islice(cases(Generator(random, document), comparison.reference), wanted):
                done, telling = done + 1, telling + (not is_trivial(expected))
                if comparison.difference(expression, expected):
                    expression, difference = shrunk(shell, document, expression, file)
                    if (key := "".join(expression.for_xplait().split())) not in failures:
                        failures.add(key)
                        report(f"seed {options.seed} document {number}", document, expression, difference, options.keep)
                    break  # Shrinking has used up the document.
    print(f"{done} cases, {len(failures)} distinct failures; {telling / done:.0%} of results are not empty, false, 0 or NaN")
    if too_trivial := done >= CASES_TO_JUDGE_SHARE and telling / done < LEAST_TELLING_SHARE:
        print(f"FAILED: that share must be at least {LEAST_TELLING_SHARE:.0%}")
    return 1 if failures or too_trivial else 0


if __name__ == "__main__":
    sys.exit(main())
