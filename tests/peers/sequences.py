#!/usr/bin/env python3
"""Compares seeded random XPath 2.0 expressions with Saxon: on a loaded document, on an attached one in tiny pieces,
through stored views, and as exported XQuery.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import math
import os
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from random import Random

from saxonche import PySaxonProcessor
from shell import Reply, Shell, binary

CASES_PER_DOCUMENT = 40
NAMES = ["a", "b", "c"]
# Sums of these are exact, whatever their order.
NUMBERS = ["1", "2", "2.0", "-3", "10", "0.5", "1.5e1", " 4 "]
DATES = ["2024-03-01", "2024-02-29", "2023-12-31", "2024-03-01T10:00"]
WORDS = ["x", "y", "é", "Z", "x y", ""]
VALUE_COMPARISONS = ["eq", "ne", "lt", "le", "gt", "ge"]
GENERAL_COMPARISONS = ["=", "!=", "<", "<=", ">", ">="]
Item = str | float | bool


def element(random: Random, depth: int) -> str:
    name = random.choice(NAMES)
    attributes = [f' {key}="{random.choice(texts)}"' for key, texts in [("n", NUMBERS), ("d", DATES)] if random.random() < 0.7]
    children = [element(random, depth - 1) for _ in range(random.randrange(4) if depth else 0)]
    return f"<{name}{''.join(attributes)}>{random.choice(WORDS)}{''.join(children)}</{name}>"


class Generator:
    """Its expressions are well typed, and mean the same in XPath 1.0 and 2.0 wherever both have them."""

    def __init__(self, random: Random) -> None:
        self.random, self.pick = random, random.choice

    def path(self, depth: int, is_top: bool) -> str:
        start = self.pick(["//", "//", "/r/", "/r/*/"] if is_top else ["", "", ".//", "*/"])
        if not is_top and self.random.random() < 0.08:
            start = self.pick(["../", "following-sibling::", "ancestor::"])
        predicate = f"[{self.condition(depth - 1, False)}]" if depth > 0 and self.random.random() < 0.5 else ""
        return start + self.pick(NAMES + ["*", "*"]) + predicate + self.pick([""] * 8 + ["[1]", "[last()]"])

    def strings(self, depth: int, is_top: bool) -> str:
        path = self.path(depth, is_top)
        steps = ["name()", "string()", "string(@d)", "concat(name(), ':', @d)", "upper-case(.)", "@d/string()", "name(..)"]
        if depth > 0:
            steps += [f"string-join({self.strings(depth - 1, False)}, '+')", f"max({self.strings(depth - 1, False)})"]
            steps += [f"({self.strings(depth - 1, False)})"]
        return f"{path}/{self.pick(steps)}"

    def numbers(self, depth: int, is_top: bool) -> str:
        steps = ["count(*)", "string-length()", "xs:double(@n)", "@n/xs:double(.)", "(count(.//*) * 2)", "max(*/@n)"]
        if depth > 0:
            steps += [self.number(depth - 1, False)]
        return f"{self.path(depth, is_top)}/{self.pick(steps)}"

    def texts(self, depth: int, is_top: bool) -> str:
        path = self.path(depth, is_top)
        items = self.pick([path, f"{path}/@d", self.strings(depth, is_top)])
        return self.pick([items, items, f"distinct-values({items})", f"({items}, {self.path(0, is_top)}/@d)"])

    def number(self, depth: int, is_top: bool) -> str:
        numbers, nodes = self.numbers(depth, is_top), self.path(depth, is_top) + "/@n"
        items = self.pick([numbers, nodes, f"distinct-values({nodes})", f"({numbers}, {nodes})"])
        return self.pick([f"{self.pick(['min', 'max', 'avg'])}({items})"] * 2 + [f"sum({numbers})", f"count({self.texts(depth, is_top)})"])

    def condition(self, depth: int, is_top: bool) -> str:
        by_value, general, date = self.pick(VALUE_COMPARISONS), self.pick(GENERAL_COMPARISONS), self.pick(DATES)
        one = f"({self.path(0, True)})[1]/@d" if is_top else self.pick(["@d", "@d", "*[1]/@d", "name()", "."])
        return self.pick([
            lambda: f"{one} {by_value} '{self.pick([date, date, 'b', 'x'])}'",
            lambda: f"{self.number(depth, is_top)} {self.pick([by_value, general])} {self.random.randrange(4)}",
            lambda: f"{self.strings(depth, is_top)} {general} '{self.pick([date, 'b', 'x'])}'",
            lambda: f"{self.numbers(depth, is_top)} {general} {self.path(0, is_top)}/@n",
            lambda: f"{self.strings(depth, is_top)} = {self.strings(0, is_top)}",
            lambda: f"{self.pick(['exists', 'empty'])}({self.numbers(depth, is_top)})",
            lambda: f"contains(string-join({self.texts(depth, is_top)}, '|'), '{self.pick(['x|', 'b', '1|2'])}')",
            lambda: f"not({self.condition(depth - 1, is_top)})",
        ])()

    def expression(self) -> str:
        depth = self.random.randrange(3)
        return self.pick([
            lambda: self.strings(depth, True),
            lambda: self.numbers(depth, True),
            lambda: self.number(depth, True),
            lambda: self.condition(depth, True),
            lambda: f"distinct-values({self.pick([self.texts, self.numbers])(depth, True)})",
            lambda: f"string-join({self.texts(depth, True)}, ', ')",
            lambda: f"min({self.strings(depth, True)})",
            lambda: f"//*[{self.condition(depth, False)}]",
        ])()


def from_saxon(items: object) -> list[Item]:
    def convert(item) -> Item:  # type: ignore[no-untyped-def]
        kind = item.get_atomic_value().primitive_type_name.rpartition("}")[2] if item.is_atomic else "node"
        if kind == "boolean":
            return bool(item.string_value == "true")
        return float(item.string_value) if kind in ("double", "integer", "decimal") else str(item.string_value)

    return [convert(item) for item in items or []]  # type: ignore[attr-defined]


def from_reply(reply: Reply) -> list[Item]:
    if "nodes" in reply:
        return [node["text"] for node in reply["nodes"]]
    return list(reply["values"]) if "values" in reply else [reply["value"]]


def agree(found: list[Item], expected: list[Item], as_text: bool = False) -> bool:
    def same(own: Item, other: Item) -> bool:
        if isinstance(other, float):
            return (as_text or not isinstance(own, (str, bool))) and math.isclose(float(own), other, abs_tol=1e-9)
        return own == (str(other).lower() if as_text and isinstance(other, bool) else other)

    return len(found) == len(expected) and all(map(same, found, expected))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    compared, faults, saxon, program = Counter[str](), 0, PySaxonProcessor(license=False), binary()
    for number in range(options.cases // CASES_PER_DOCUMENT):
        random = Random(f"{options.seed} {number}")
        xml = f"<r>{''.join(element(random, 2) for _ in range(3))}</r>"
        os.environ["XPLAIT_PIECE_BYTES"] = random.choice(["1", "40", "150"])
        xpath = saxon.new_xpath_processor()
        xpath.set_context(xdm_item=saxon.parse_xml(xml_text=xml, encoding="utf-8"))
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            (folder / "d.xml").write_text(xml, encoding="utf-8")
            load, attach = (f'{verb} d "{folder}/d.xml"' for verb in ["load", "attach"])
            views = [f"view v{name} = //{name}" for name in NAMES] + ["view all = /r"] * random.randrange(2)
            exports = [f'export view {view.split()[1]} "{folder}/{view.split()[1]}.xml"' for view in views]
            setups = {"loaded": [load], "attached": [attach], "stored": [attach, *views, "materialize"], "views": [load, *views, *exports]}
            shells = {way: stack.enter_context(Shell(program, ["set limit 0", *setup])) for way, setup in setups.items()}
            for expression in (Generator(random).expression() for _ in range(CASES_PER_DOCUMENT)):
                expected = from_saxon(xpath.evaluate(expression, encoding="utf-8"))
                for way, shell in shells.items():
                    reply = shell.ask(f"answer {expression}")
                    if way in ("attached", "stored") and "attached document cannot" in reply.get("error", ""):
                        continue
                    compared[way if way in ("loaded", "attached") or reply.get("plan") else "no plan"] += 1
                    found = from_reply(reply) if reply["ok"] else [reply["error"]]
                    is_right = agree(found, expected)
                    if is_right and way == "views" and reply["plan"]:
                        way = "XQuery"
                        compared[way] += 1
                        found = exported(saxon, shell, folder / "plan.xq")
                        is_right = agree(found, expected, as_text=True)
                    if not is_right:
                        faults += 1
                        print(f"FAILED {way}: {expression}\n  on {xml}\n  expected {expected!r:.300}\n  but got {found!r:.300}")
    print(f"{dict(compared)} answers were compared, with {faults} faults")
    return 1 if faults or min(compared[way] for way in ["attached", "stored", "XQuery"]) < options.cases / 5 else 0


def exported(saxon: PySaxonProcessor, shell: Shell, file: Path) -> list[Item]:
    shell.require(f'export xquery "{file}"')
    query = saxon.new_xquery_processor()
    query.set_query_base_uri(file.as_uri())
    text = file.read_text(encoding="utf-8").replace(" ! local:output(.)", " ! string(.)")
    return from_saxon(query.run_query_to_value(query_text=text, encoding="utf-8"))


if __name__ == "__main__":
    sys.exit(main())
