"""Random pairs with upward and sideways axes, positions, joins and other functions."""

from dataclasses import dataclass

from .pairs import ATTRIBUTES, COMPARISONS, STRINGS, Condition, Generator, Nodes, Step

AXES = {
    "parent": 6, "ancestor": 5, "ancestor-or-self": 1,
    "following-sibling": 2, "preceding-sibling": 2, "following": 0.5, "preceding": 0.5,
}  # fmt: skip
POSITIONS = ["{n}", "{n}", "{n}", "last()", "last() - 1", "position() {op} {n}", "position() {op} last()", "position() mod 2 = 1"]
CALLS = [
    "count({nodes}) {op} {n}", "count({nodes}) {op} {n}", "count({nodes}) {op} 0", "sum({nodes}) {op} {n}",
    "string-length({nodes}) {op} {n}", "number({nodes}) + 1 {op} {n}", "round({nodes}) {op} {n}",
    "normalize-space({nodes}) {eq} {text}", "substring({nodes}, {n}) {eq} {text}", "substring-before({nodes}, {text})",
    'contains(translate({nodes}, "x", "y"), {text})', 'concat({nodes}, "y") {eq} {text}',
    "name() {eq} {name}", "name({nodes}) {eq} {name}", "{nodes} {eq} {truth}", "{nodes} {op} {other}",
]  # fmt: skip


@dataclass
class Filled(Condition):
    """Its operator is its text, with `{nodes}` for its nodes."""

    def spell(self, for_libxml2: bool) -> str:
        return self.operator.format(nodes=self.nodes and self.nodes.relative(for_libxml2))


class ThirdCircle(Generator):
    def step(self, depth: int) -> Step:
        step = super().step(depth)
        if self.chance(0.2):
            step.axis = f"/{self.random.choices(list(AXES), list(AXES.values()))[0]}::"
            step.test = "node()" if step.axis == "/parent::" and self.chance(0.4) else step.test
        if self.chance(0.12):
            step.conditions.insert(self.random.randint(0, len(step.conditions)), Filled(self.fill(POSITIONS)))
        return step

    def fill(self, templates: list[str]) -> str:
        choice = self.random.choice
        return choice(templates).format(
            nodes="{nodes}", n=choice("123"), op=choice(COMPARISONS), eq=choice(["=", "=", "!="]), text=f'"{choice(STRINGS)}"',
            name=f'"{choice("abc")}"', truth=choice(["true()", "false()"]), other=choice(["b", "@y", "../@x"]),
        )  # fmt: skip

    def condition(self, depth: int) -> Condition:
        if not self.chance(0.3):
            return super().condition(depth)
        last = self.random.choice(ATTRIBUTES) if self.chance(0.3) else ""
        return Filled(self.fill(CALLS), self.nodes(0, 1, depth - 1, last, 0.05))

    def query(self) -> Nodes:
        query = super().query()
        for path in query.paths:
            # Nothing lies above or beside the document node.
            path[0].axis = path[0].axis if path[0].axis == "/" else "//"
        return query

    def pair(self) -> tuple[Nodes, Nodes]:
        while True:
            pair = super().pair()
            text = pair[0].absolute() + pair[1].absolute()
            if "Filled" in repr(pair) or any(f"/{axis}::" in text for axis in AXES):
                return pair

    def change_condition(self, condition: Condition) -> None:
        if not isinstance(condition, Filled):
            super().change_condition(condition)
        elif condition.nodes and self.chance(0.5):
            self.change(self.random.choice(condition.nodes.paths))
        else:
            condition.operator = self.fill(CALLS if condition.nodes else POSITIONS)
