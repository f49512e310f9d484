"""Puts one expression to both engines, and says how they differ."""

import json
import math
import re
from pathlib import Path

from shell import Reply, Shell

from .documents import Document
from .expressions import PREFIXES, VARIABLES
from .reference import Reference, Result, to_string
from .spelling import Expression

SETUP = [
    "set limit 0",
    *(f"namespace {prefix} = {uri}" for prefix, uri in PREFIXES.items()),
    *(f"let ${name} = {json.dumps(value)}{'()' if isinstance(value, bool) else ''}" for name, value in VARIABLES.items()),
]


def is_trivial(result: Result) -> bool:
    """Whether an evaluator that finds nothing would give this too."""
    return not result or isinstance(result, float) and math.isnan(result)


def result_of(reply: Reply) -> Result:
    if "value" in reply:
        return float(reply["value"]) if type(reply["value"]) is int else reply["value"]
    return [(node["id"], re.sub(r"Q\{.*\}|[^@]*:", "", node["label"]), node["text"]) for node in reply["nodes"]]


class Comparison:
    def __init__(self, shell: Shell, document: Document, file: Path) -> None:
        file.write_text(str(document), encoding="utf-8")
        shell.load(file)
        self.shell, self.reference = shell, Reference(document)

    def difference(self, expression: Expression, expected: Result) -> str | None:
        reply = self.shell.ask(f"eval {expression.for_xplait()}")
        if not reply["ok"]:
            return f"error: {reply['error']}"
        if isinstance(expected, float) and not math.isfinite(expected):
            expected = to_string(expected)
        actual = result_of(reply)
        if type(actual) is type(expected) and actual == expected:
            return None
        if not (isinstance(actual, list) and isinstance(expected, list)):
            return f"expected {expected!r:.300}\n  but got  {actual!r:.300}"
        at = next((at for at, (one, other) in enumerate(zip(actual, expected)) if one != other), min(len(actual), len(expected)))
        return (
            f"expected {len(expected)} nodes, and after the first {at}: {expected[at : at + 4]!r:.300}\n"
            f"  but got  {len(actual)} nodes, and after the first {at}: {actual[at : at + 4]!r:.300}"
        )

    def check(self, expression: Expression) -> str | None:
        return self.difference(expression, self.reference.evaluate(expression))
