"""Random expressions of the second circle, each spelled for xplait and in XPath 1.0."""

from copy import deepcopy
from dataclasses import dataclass, field
from random import Random

LABELS = ["a", "a", "b", "b", "c"]
ATTRIBUTES = ["@x", "@x", "@y", "@*"]
STRINGS = ["x", "x", "y", "xy", "1", "2", ""]
NUMBERS = ["1", "2", "2", "3", "1.5", "0", "-1"]
COMPARISONS = ["=", "=", "!=", "<", "<=", ">", ">="]
FUNCTIONS = ["contains", "starts-with", "ends-with"]
# To libxml2 an element of this name stands for the document node, so that one evaluation covers many documents.
WRAPPER = "doc"


@dataclass
class Step:
    axis: str
    test: str
    conditions: list["Condition"] = field(default_factory=list)

    def spell(self, for_libxml2: bool) -> str:
        guard = f"[not(self::{WRAPPER})]" if for_libxml2 and "self" in self.axis else ""
        return self.axis + self.test + guard + "".join(f"[{condition.spell(for_libxml2)}]" for condition in self.conditions)


@dataclass
class Nodes:
    """A path, or two joined by an operator."""

    paths: list[list[Step]]
    operator: str = ""

    def parts(self, for_libxml2: bool, start: str = "") -> list[str]:
        return [start + "".join(step.spell(for_libxml2) for step in path) for path in self.paths]

    def absolute(self) -> str:
        return f" {self.operator} ".join(self.parts(False))

    def relative(self, for_libxml2: bool) -> str:
        parts = self.parts(for_libxml2, ".")
        if not self.operator:
            return parts[0]
        if for_libxml2 and self.operator != "|":
            return f"set:{'difference' if self.operator == 'except' else 'intersection'}({parts[0]}, {parts[1]})"
        return f"({parts[0]} {self.operator} {parts[1]})"


@dataclass
class Condition:
    operator: str
    nodes: Nodes | None = None
    constant: str = ""
    parts: list["Condition"] = field(default_factory=list)

    def spell(self, for_libxml2: bool) -> str:
        if not self.nodes:
            parts = [part.spell(for_libxml2) for part in self.parts]
            return f"not({parts[0]})" if self.operator == "not" else f"({parts[0]} {self.operator} {parts[1]})"
        nodes = self.nodes.relative(for_libxml2)
        if self.operator == "ends-with" and for_libxml2:
            return f"(substring({nodes}, string-length({nodes}) - {len(self.constant) - 3}) = {self.constant})"
        if self.operator in FUNCTIONS:
            return f"{self.operator}({nodes}, {self.constant})"
        return f"{nodes} {self.operator} {self.constant}".strip()


class Generator:
    def __init__(self, random: Random, only_attribute_values: bool) -> None:
        self.random, self.only_attribute_values = random, only_attribute_values

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def step(self, depth: int) -> Step:
        axis = self.random.choices(["/", "//", "/self::", "/descendant-or-self::"], [10, 7, 0.5, 1])[0]
        count = self.random.choices([0, 1, 2], [6, 3, 1])[0] if depth else 0
        return Step(axis, "*" if self.chance(0.25) else self.random.choice(LABELS), [self.condition(depth) for _ in range(count)])

    def path(self, steps: int, depth: int, last: str = "") -> list[Step]:
        path = [self.step(depth) for _ in range(steps)]
        return path + [Step("//" if self.chance(0.1) else "/", last)] * bool(last)

    def nodes(self, least: int, most: int, depth: int, last: str, set_share: float) -> Nodes:
        operator = self.random.choice(["|", "|", "except", "intersect"]) if self.chance(set_share) else ""
        return Nodes([self.path(self.random.randint(least, most), depth, last) for _ in range(1 + bool(operator))], operator)

    def condition(self, depth: int) -> Condition:
        kind = self.random.choices(["path", "value", "not", "or", "and"], [8, 8, 3, 2, 1])[0]
        if kind in ("not", "or", "and"):
            return Condition(kind, parts=[self.condition(depth) for _ in range(1 if kind == "not" else 2)])
        if kind == "path":
            last = self.random.choice(ATTRIBUTES + ["text()"]) if self.chance(0.25) else ""
            return Condition("", self.nodes(0 if last else 1, 2, depth - 1, last, 0.1))
        on_attribute = self.only_attribute_values or self.chance(0.4)
        last = self.random.choice(ATTRIBUTES) if on_attribute else self.random.choice(["", "", "", "text()"])
        nodes = self.nodes(0, self.random.choice([0, 1, 1, 2]), depth - 1, last, 0.05)
        if self.chance(0.3):
            return Condition(self.random.choice(FUNCTIONS), nodes, f'"{self.random.choice(STRINGS)}"')
        operator = self.random.choice(COMPARISONS)
        is_string = operator in ("=", "!=") and self.chance(0.7)
        return Condition(operator, nodes, f'"{self.random.choice(STRINGS)}"' if is_string else self.random.choice(NUMBERS))

    def query(self) -> Nodes:
        last = self.random.choice(ATTRIBUTES + ["text()"]) if self.chance(0.15) else ""
        return self.nodes(1, 3 if last else 4, 2, last, 0.25)

    def pair(self) -> tuple[Nodes, Nodes]:
        """Two unrelated expressions are seldom contained, so most pairs differ in a few places only."""
        left = self.query()
        if self.chance(0.25):
            return left, self.query()
        right = deepcopy(left)
        for _ in range(self.random.randint(1, 3)):
            self.change(self.random.choice(right.paths))
        if left == right:
            return self.pair()
        return (left, right) if self.chance(0.7) else (right, left)

    def change(self, path: list[Step]) -> None:
        step = self.random.choice(path) if path else Step("/", "*")
        kind = self.random.choice(["axis", "test", "drop", "inside", "inside", "inside", "move"])
        is_element = step.test[0] != "@" and step.test != "text()"
        if kind == "axis" and is_element:
            step.axis = "/" if step.axis == "//" else "//"
        elif kind == "test" and is_element:
            step.test = "*"
        elif kind == "drop" and step.conditions:
            step.conditions.pop(self.random.randrange(len(step.conditions)))
        elif kind == "move" and step.conditions and path[0].test in [*LABELS, "*"]:
            path[0].conditions.append(step.conditions.pop())
        elif step.conditions:
            self.change_condition(self.random.choice(step.conditions))

    def change_condition(self, condition: Condition) -> None:
        if not condition.nodes:
            self.change_condition(self.random.choice(condition.parts))
        elif not condition.constant or self.chance(0.4):
            self.change(self.random.choice(condition.nodes.paths))
        elif condition.constant[0] != '"':
            condition.operator, condition.constant = self.random.choice(COMPARISONS), self.random.choice(NUMBERS)
        else:
            condition.operator = self.random.choice([*FUNCTIONS, "=", "!="])
            condition.constant = self.random.choice([condition.constant, f'"{self.random.choice(STRINGS)}"'])
