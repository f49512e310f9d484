#!/usr/bin/env python3
"""Answers seeded random expressions from view files, in xplait and as exported XQuery in Saxon, and compares with libxml2.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path
from random import Random

from differential import cases
from saxonche import PySaxonProcessor
from shell import Shell, binary
from xpath_check.comparison import SETUP, Comparison, result_of
from xpath_check.documents import random_document
from xpath_check.expressions import Generator
from xpath_check.reference import Result, to_string

CASES_PER_DOCUMENT = 50
VIEWS = ["//a", "//b", "//*[@x]", "//*[not(@x)]", "//@*", "//text()", "//node()", "//comment()", "/*", "/"]


def as_texts(result: Result) -> list[str]:
    if isinstance(result, list):
        # The order of attributes is Saxon's to choose.
        return sorted(text for *_, text in result)
    return [to_string(result) if isinstance(result, float) else str(result).lower() if isinstance(result, bool) else result]


def run_in_saxon(saxon: PySaxonProcessor, file: Path) -> list[str]:
    """The string-value of each item, before the query puts its nodes on holders."""
    query = file.read_text(encoding="utf-8").replace(" ! local:output(.)", " ! string(.)")
    processor = saxon.new_xquery_processor()
    processor.set_query_base_uri(file.as_uri())
    items = processor.run_query_to_value(query_text=query, encoding="utf-8")
    return sorted(item.string_value for item in items or [])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    answered, faults, saxon = 0, 0, PySaxonProcessor(license=False)
    for number in range(options.cases // CASES_PER_DOCUMENT):
        random = Random(f"{options.seed} {number}")
        document = random_document(random, random.choice([6, 12, 20]))
        with tempfile.TemporaryDirectory() as name, Shell(binary(), SETUP) as source, Shell(binary(), SETUP) as shell:
            folder = Path(name)
            reference = Comparison(source, document, folder / "document.xml").reference
            for index, view in enumerate(random.sample(VIEWS, 5)):
                source.require(f"view v{index} = {view}")
                source.require(f'export view v{index} "{folder}/v{index}.xml"')
                shell.require(f'import view "{folder}/v{index}.xml"')
            for expression, expected in islice(cases(Generator(random, document), reference), CASES_PER_DOCUMENT):
                reply = shell.ask(f"answer {expression.for_xplait()}")
                if reply.get("source") != "views" and reply.get("error") not in ("crash", "timeout"):
                    continue
                answered += 1
                found = {"xplait": reply.get("error") or result_of(reply)}
                is_right = found["xplait"] == expected or as_texts(found["xplait"]) == as_texts(expected) and not isinstance(expected, list)
                if is_right:
                    shell.require(f'export xquery "{folder}/plan.xq"')
                    try:
                        found["Saxon"] = run_in_saxon(saxon, folder / "plan.xq")
                    except Exception as error:  # saxonche has no narrower class for all its errors.
                        found["Saxon"] = str(error)
                if found.get("Saxon") != as_texts(expected):
                    faults += 1
                    print(f"FAILED {expression.for_xplait()}\n  by {reply.get('plan')}\n  expected {expected!r:.300}\n  but got {found!r:.600}")
    print(f"{answered} of {options.cases} expressions were answered from views, with {faults} faults")
    return 1 if faults or answered < options.cases / 5 else 0


if __name__ == "__main__":
    sys.exit(main())
