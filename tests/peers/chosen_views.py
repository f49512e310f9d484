"""Random sessions through partial views, the cache, advice and lookups, against lxml.

Pieces and budgets are tiny. The data is one file or a folder whose files change, and the shell restarts now and then.
"""

import argparse
import json
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path
from random import Random

from lxml import etree

from shell import Reply, Shell, binary

STEPS_IN_SESSION = 40
VALUES = ["1", "2", "3", "7", "7", "7.0", " 7 ", "07", "12", "x", "xy", "y", ""]
RECORDS = ["//rec", "//rec", "/r/*", "/r/rec", "//note", "//m", "/r/box/rec"]
FIELDS = ["a", "b", "@id", "@k", "m/c", "m/@k", "m/c/@k", "long"]
# These see more than they name.
WIDE_FIELDS = ["*", "m", ".//c", "@*", "text()", "a/text()", "*/c", "node()", "."]
OUTWARD_FIELDS = ["../@k", "following-sibling::*[1]/a"]
LEAST_SERVED = {"a partial view": 0.03, "an intersection": 0.005, "a cached view": 0.05, "advice": 0.01, "a lookup": 0.005}


def random_xml(random: Random) -> str:
    def attributes(*names: str) -> str:
        return "".join(f' {name}="{random.choice(VALUES)}"' for name in names if random.random() < 0.7)

    def repeated(most: int, part) -> str:
        return "".join(part() for _ in range(random.randint(0, most)))

    def leaf(name: str) -> str:
        mixed = random.choices(["", "<i>7</i>", "<!--c-->1"], [12, 1, 1])[0]
        return f"<{name}{attributes('k') if name == 'c' else ''}>{random.choice(VALUES)}{mixed}</{name}>"

    def record(depth: int = 0) -> str:
        name = random.choice(["rec", "rec", "rec", "note"])
        parts = [repeated(2, lambda: leaf("a")), repeated(1, lambda: leaf("b")), random.choice(["", "", " ", "x"])]
        parts.append(repeated(2, lambda: f"<m{attributes('k')}>{repeated(2, lambda: leaf('c'))}</m>"))
        parts.append(f"<long>{random.choice('xyz7') * random.randint(1, 600)}</long>")
        parts.append(record(1) if depth == 0 and random.random() < 0.06 else "")
        return f"<{name}{attributes('id', 'k')}>{''.join(parts)}</{name}>"

    boxes = repeated(2, lambda: f"<box{attributes('k')}>{repeated(3, record)}</box>")
    return f"<r{attributes('k')}>{record()}{repeated(12, record)}{boxes}</r>"


class Queries:
    """Each query is a small change to the one before."""

    def __init__(self, random: Random) -> None:
        self.random, self.records, self.conditions = random, random.choice(RECORDS), []
        self.known = [self.condition() for _ in range(4)]

    def field(self) -> str:
        return self.random.choice(self.random.choices([FIELDS, WIDE_FIELDS, OUTWARD_FIELDS], [20, 4, 1])[0])

    def condition(self) -> str:
        field, text, number = self.field(), self.random.choice(VALUES), self.random.choice([1, 2, 7, 12])
        tests = [f'{field} = "{text}"', f"{field} = {number}", f"{field} > {number}", f"{field} <= {number}"]
        others = [field, f"not({field})", f'{field} != "{text}"', f'not({field} = "{text}")', f"count({field}) > 1"]
        others += [f'contains({field}, "x")', 'contains(long, "y")', f'starts-with({field}, "7")', f"{tests[0]} or b = 2", "2"]
        return self.random.choice(self.random.choice([tests, others]))

    def selection(self) -> str:
        if self.random.random() < 0.15:
            self.records = self.random.choice(RECORDS)
        kept = self.random.sample(self.conditions, min(len(self.conditions), self.random.randint(0, 2)))
        self.conditions = [*kept, self.random.choice([*self.known, self.condition(), self.condition()])]
        return self.records + "".join(f"[{condition}]" for condition in self.conditions)

    def command(self) -> str:
        selection, field = self.selection(), self.field()
        rows = f"rows {selection} with x[] = {field}, y[] = {self.field()}"
        return self.random.choice([f"{selection}/{field}", f"{selection}/{field}", selection, f"count({selection})", rows])

    def partial_view(self) -> str:
        condition = self.random.choice(["", f"[{self.random.choice(self.known)}]"])
        paths = self.random.sample([*FIELDS, "m", ".//c", "@*"], self.random.randint(0, 6))
        return f"{self.records}{condition} keep {', '.join(paths) or '()'}"


def string_value(node) -> str:
    return str(node) if isinstance(node, str) else node.text if node.tag is etree.Comment else node.xpath("string()")


def expected(command: str, files: list[Path]):
    trees = [etree.parse(file) for file in sorted(files)]
    if command.startswith("count("):
        return sum(tree.xpath(command) for tree in trees)
    selection, _, columns = command.removeprefix("rows ").partition(" with ")
    nodes = [node for tree in trees for node in tree.xpath(selection)]
    if not columns:
        return [string_value(node) for node in nodes]
    paths = [column.split(" = ")[1] for column in columns.split(", ")]
    return [[[string_value(cell) for cell in node.xpath(path)] for path in paths] for node in nodes]


def found(reply: Reply):
    return reply["value"] if "value" in reply else reply["rows"] if "rows" in reply else [node["text"] for node in reply["nodes"]]


class Trial:
    def __init__(self, program: Path, folder: Path, seed: int, served: Counter) -> None:
        self.random, self.folder, self.seed, self.served = Random(seed), folder, seed, served
        self.queries, self.history, self.advised, self.changes = Queries(self.random), [], set(), 0
        self.is_collection = self.random.random() < 0.5
        self.files = [folder / "data" / f"{number}.xml" for number in range(3 if self.is_collection else 1)]
        self.files[0].parent.mkdir()
        for file in self.files:
            file.write_text(random_xml(self.random))
        self.budget = self.random.choice([0, 300, 1500, 4000, 10_000, 100_000])
        os.environ["XPLAIT_PIECE_BYTES"] = self.random.choice(["1", "300", "1000", "3000"])
        self.shell = Shell(program, [f'store "{folder}/s.db"', "set limit 0"])

    def fail(self, what: str) -> None:
        script = "\n".join(self.history)
        sys.exit(f"seed {self.seed}, pieces of {os.environ['XPLAIT_PIECE_BYTES']} bytes:\n{script}\n{what}")

    def run(self, command: str) -> Reply:
        self.history.append(command)
        reply = self.shell.ask(command)
        if not reply["ok"]:
            self.fail(reply["error"])
        return reply

    def check(self, command: str) -> Reply:
        reply, wanted = self.run(command), expected(command, self.files)
        if found(reply) != wanted:
            self.fail(f"by {reply['plan']}, xplait gives {found(reply)}, and lxml {wanted}")
        views = [view for view in self.run("views")["definitions"] if view["kind"] == "view"]
        self.history.pop()
        if sum(view["bytes"] or 0 for view in views if view["cached"]) > self.budget:
            self.fail(f"the cache passes its budget: {views}")
        read = [view for view in views if f'doc("{view["name"]}")' in (reply["plan"] or "")]
        uses = {
            "a query": True,
            "a partial view": any(view.get("keep") is not None for view in read),
            "an intersection": len(read) > 1,
            "a cached view": any(view["cached"] for view in read),
            "advice": any(view["name"] in self.advised for view in read),
            "a lookup": "lookup" in json.dumps(reply.get("operators")),
        }
        self.served.update(use for use, holds in uses.items() if holds)
        return reply

    def change_a_file(self) -> None:
        self.changes += 1
        if self.is_collection and len(self.files) > 1 and self.random.random() < 0.3:
            self.files.pop(self.random.randrange(len(self.files))).unlink()
            return
        if self.is_collection and self.random.random() < 0.4:
            self.files.append(self.folder / "data" / f"new{self.changes}.xml")
        self.files[-1].write_text(random_xml(self.random))

    def follow_advice(self) -> None:
        workload = list(dict.fromkeys(self.queries.command() for _ in range(6)))
        (self.folder / "workload.txt").write_text("\n".join(workload))
        budget = self.random.choice([500, 2000, 8000])
        advice = self.run(f'advise "{self.folder}/workload.txt" --budget {budget} --apply')
        self.advised.update(view["name"] for view in advice["views"])
        self.run("set cache off")
        from_views = sum(self.check(command)["source"] == "views" for command in workload)
        if from_views != advice["served"]:
            self.fail(f"the views serve {from_views} queries, but the advice was {advice}")
        self.set_cache()

    def set_cache(self) -> None:
        if self.budget:
            self.run(f"set cache {self.budget} --remember")

    def play(self) -> None:
        with self.shell:
            self.run(f'attach d "{self.files[0].parent if self.is_collection else self.files[0]}"')
            self.set_cache()
            for step in range(STEPS_IN_SESSION):
                match self.random.choices(["query", "view", "change", "advise", "restart"], [30, 3, 2, 1, 3])[0]:
                    case "query":
                        self.check(self.queries.command())
                    case "view":
                        self.run(f"view v{step} = {self.queries.partial_view()}")
                    case "change":
                        self.history.append("# a file changes")
                        self.change_a_file()
                    case "advise":
                        self.follow_advice()
                    case "restart":
                        self.history.append("# a new process")
                        self.shell.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0, help="that of the first session")
    options = parser.parse_args()
    program, served = binary(), Counter()
    for seed in range(options.seed, options.seed + options.sessions):
        with tempfile.TemporaryDirectory() as folder:
            Trial(program, Path(folder), seed, served).play()
    queries = served.pop("a query")
    print(f"{queries} answers agree with lxml.", ", ".join(f"{count} used {use}" for use, count in served.items()))
    if rare := [use for use, share in LEAST_SERVED.items() if served[use] < share * queries]:
        sys.exit(f"too few queries used {', '.join(rare)}")


if __name__ == "__main__":
    main()
