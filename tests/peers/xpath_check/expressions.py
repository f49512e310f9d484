"""Random expressions over all of XPath 1.0, and xplait's additions from XPath 2.0."""

import re
from dataclasses import dataclass, replace
from random import Random

from . import spelling
from .documents import Document
from .spelling import BARE, PATH, PRIMARY, Expression, Kind, constant

NODES, NUMBER, STRING, BOOLEAN = Kind.NODES, Kind.NUMBER, Kind.STRING, Kind.BOOLEAN
PREFIXES = {"p": "urn:p", "n": "urn:q"}
VARIABLES: dict[str, float | str | bool] = {"one": 1.0, "two": 2.0, "half": 0.5, "s": "x", "digit": "2", "yes": True, "no": False}
STRINGS = [
    "x",
    "x",
    "y",
    "xy",
    "1",
    "1",
    "2",
    "2",
    "",
    " ",
    "a",
    "b",
    "p:a",
    "X",
    "x y",
    " x  y ",
    "1.5",
    " 2 ",
    "1e1",
    "-",
    "ß𝄞x",
    "i1",
]
CONSTANTS = {
    NUMBER: "0 1 1 1 2 2 2 3 4 10 1.5 .5 2. 2.5 0.1 02 1000000000000 $one $two $half".split(),
    STRING: [f"{quote}{text}{quote}" for text in STRINGS for quote in "\"'"] + ["$s", "$digit"] * 2,
    BOOLEAN: ["true()", "false()", "$yes", "$no"],
}
# These mean the same to Python's `re` and to XPath.
PATTERNS = ["x", "^x", "y$", "^[0-9]+$", "x|1", "^$", "^.$", r"\d\.\d", "(x|y){2}", "[^x1]", "x.*y", "^-?1"]
POSITIONS = (
    "1;1;1;2;2;3;0;1.5;$two;$half;last();last();last()-1;last() div 2;position();position()>1;position()>1;position()<3;"
    "position()<=2;position()>=2;position()!=2;position()=2;2>position();position()=last();position()<last();"
    "position()!=last();position()>last()-2;position() mod 2;position() mod 2=0;position() mod 2=1;last()>1;last()=1;"
    "position()<2.5;position()>$one;position()>1 and position()<4;position()=1 or position()=last();not(position()=1)"
).split(";")
AXES = {
    "child": 10, "attribute": 4, "descendant": 3, "descendant-or-self": 2, "self": 1.5, "parent": 2.5, "ancestor": 2,
    "ancestor-or-self": 2, "following-sibling": 2.5, "preceding-sibling": 2.5, "following": 2, "preceding": 2,
}  # fmt: skip
# The letters are the types of the arguments. `N` is a node-set.
FUNCTIONS = {
    NUMBER: "count:N count:N count:N sum:N sum:N number:n number: string-length:s string-length: floor:n ceiling:n round:n",
    STRING: "string:s string:N string: concat:ss concat:sss substring:sn substring:snn substring-before:ss substring-after:ss "
    "normalize-space:s normalize-space: translate:sss name:N name: local-name:N local-name: namespace-uri:N namespace-uri: "
    "lower-case:s upper-case:s",
    BOOLEAN: "not:b not:b not:N boolean:b contains:ss contains:ss starts-with:ss ends-with:ss exists:N empty:N",
}
RESPELLED = {
    "sum": "f:sum({0:counted})",
    "number": "({0:number})",
    "exists": "boolean({0})",
    "empty": "not({0})",
    "ends-with": "f:ends-with({0:string}, {1:string})",
    "lower-case": "f:lower-case({0:string})",
    "upper-case": "f:upper-case({0:string})",
}
IS_ATTRIBUTE = "[count(. | ../@*) = count(../@*)]"
# A rough count of the nodes that libxml2 may visit for one expression.
AFFORDABLE = 1_500_000


@dataclass(frozen=True)
class Scope:
    depth: int
    evaluations: float = 1
    in_predicate: bool = False
    may_use_position: bool = False
    on_leaf: bool = False

    def deeper(self) -> "Scope":
        return Scope(self.depth - 1, self.evaluations, self.in_predicate, self.may_use_position, self.on_leaf)


@dataclass(frozen=True)
class Nodes:
    """A node-set with guesses at its size, and at whether its nodes are childless."""

    expression: Expression
    size: float
    leaves: bool = False


CONTEXT = Expression(NODES, ".", "self::node()", binds=PATH, may_hold_attributes=True)
ROOT = Expression(NODES, "/", "/self::node()", binds=0)


class TooCostly(Exception):
    pass


class Generator:
    def __init__(self, random: Random, document: Document) -> None:
        self.random, self.elements, self.cost = random, document.elements, 0.0
        self.default_prefix = "d:" if document.default_namespace else ""

    def expression(self) -> Expression:
        while True:
            self.cost = 0
            kind = self.random.choices([NODES, NUMBER, STRING, BOOLEAN], [14, 2, 2, 2])[0]
            try:
                expression = self.of_kind(kind, Scope(self.random.choice([1, 2, 2, 3, 3, 4])))
            except TooCostly:
                continue
            # Plain paths are cheap and seldom empty, so they would crowd out the rest.
            if kind is not NODES or "[" in expression.for_xplait() or self.chance(0.25):
                return expression

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def spend(self, scope: Scope, visits: float) -> None:
        self.cost += scope.evaluations * visits
        if self.cost > AFFORDABLE:
            raise TooCostly

    def spaced(self, template: str) -> str:
        """`~` stands where white space is allowed."""
        if self.chance(0.9):
            return template.replace("~", "")
        return re.sub("~", lambda _: self.random.choice(["", " ", "  ", "\t"]), template)

    def build(self, kind: Kind, ours: str, theirs: str, *parts: Expression, binds: int = PRIMARY) -> Expression:
        attributes = kind is NODES and any(part.may_hold_attributes for part in parts)
        return Expression(kind, self.spaced(ours), theirs, parts, binds, attributes)

    def operator(self, kind: Kind, symbol: str, binds: int, theirs: str, left: Expression, right: Expression) -> Expression:
        padded = f" ~{symbol}~ " if symbol.isalpha() else " -~" if symbol == "-" else f"~{symbol}~"
        return self.build(kind, f"{{0:{binds}}}{padded}{{1:{binds + 1}}}", theirs, left, right, binds=binds)

    def of_kind(self, kind: Kind, scope: Scope) -> Expression:
        if kind is NODES:
            return self.nodes(scope).expression
        if kind is NUMBER and scope.may_use_position and self.chance(0.2):
            return constant(NUMBER, self.random.choice(["position()", "position()", "last()"]))
        if scope.depth <= 0:
            return constant(kind, self.random.choice(CONSTANTS[kind]))
        inner = scope.deeper()
        if kind is NUMBER and self.chance(0.35):
            return self.arithmetic(inner)
        if kind is BOOLEAN and self.chance(0.7):
            makers = [self.comparison, self.connective, self.membership, self.pattern_test, self.language_test]
            return self.random.choices(makers, [14, 5, 1, 1, 0.7 * scope.in_predicate])[0](inner)
        return self.call(kind, inner)

    def operand(self, usual: Kind, scope: Scope) -> Expression:
        """Mostly of the type that is wanted, and otherwise of one that must be converted."""
        if usual is not BOOLEAN and self.chance(0.3):
            return self.of_kind(usual, replace(scope, depth=0))
        kind = self.random.choices([usual, NODES, NUMBER, STRING, BOOLEAN], [8, 8, 1, 1, 1])[0]
        return self.of_kind(kind, replace(scope, depth=1) if kind is BOOLEAN and scope.depth == 0 and self.chance(0.5) else scope)

    def arithmetic(self, scope: Scope) -> Expression:
        if self.chance(0.15):
            return self.build(
                NUMBER, f"-~{{0:{spelling.NEGATION}}}", "(-{0:number})", self.operand(NUMBER, scope), binds=spelling.NEGATION
            )
        symbol = self.random.choice(["+", "-", "*", "div", "mod"])
        binds = spelling.SUM if symbol in "+-" else spelling.PRODUCT
        left, right = self.operand(NUMBER, scope), self.operand(NUMBER, scope)
        return self.operator(NUMBER, symbol, binds, f"({{0:number}} {symbol} {{1:number}})", left, right)

    def connective(self, scope: Scope) -> Expression:
        symbol, binds = self.random.choice([("or", spelling.OR), ("and", spelling.AND)])
        left, right = self.operand(BOOLEAN, scope), self.operand(BOOLEAN, scope)
        return self.operator(BOOLEAN, symbol, binds, f"({{0}} {symbol} {{1}})", left, right)

    def comparison(self, scope: Scope) -> Expression:
        symbol = self.random.choice(["=", "=", "=", "!=", "!=", "<", "<=", ">", ">="])
        first, second = (self.random.choices([NODES, NUMBER, STRING, BOOLEAN], odds)[0] for odds in ([6, 2, 2, 1], [3, 4, 4, 1]))
        sides = [self.of_kind(first, scope), self.of_kind(second, scope if self.chance(0.4) else replace(scope, depth=0))]
        left, right = sides[::-1] if self.chance(0.3) else sides
        kinds, is_equality = {first, second}, symbol in ("=", "!=")
        if kinds == {NODES, BOOLEAN} or is_equality and (BOOLEAN in kinds or NUMBER not in kinds):
            theirs = f"({{0}} {symbol} {{1}})"
        elif NODES in kinds:
            arguments = (
                f"{{{at}:counted}}" if side.kind is NODES else f"{{{at}:number}}, 1" for at, side in enumerate([left, right])
            )
            theirs = f"f:compare('{symbol}', {', '.join(arguments)})"
        else:
            theirs = f"({{0:number}} {symbol} {{1:number}})"
        return self.operator(BOOLEAN, symbol, spelling.EQUALITY if is_equality else spelling.RELATION, theirs, left, right)

    def membership(self, scope: Scope) -> Expression:
        texts = [f'"{text}"' for text in self.random.sample(STRINGS, self.random.randint(2, 3))]
        ours, theirs = f"{{0:{spelling.SUM}}}~=~(~{'~,~'.join(texts)}~)", " or ".join(f"{{0}} = {text}" for text in texts)
        subject = self.of_kind(NODES if self.chance(0.8) else STRING, scope)
        return self.build(BOOLEAN, ours, f"({theirs})", subject, binds=spelling.EQUALITY)

    def pattern_test(self, scope: Scope) -> Expression:
        pattern = constant(STRING, self.random.choice(PATTERNS)).ours
        return self.build(
            BOOLEAN, f'matches({{0}},~"{pattern}")', f'f:matches({{0:string}}, "{pattern}")', self.operand(STRING, scope)
        )

    def language_test(self, _: Scope) -> Expression:
        return constant(BOOLEAN, f"lang('{self.random.choice(['en', 'en', 'EN', 'en-gb', 'de', 'e'])}')")

    def call(self, kind: Kind, scope: Scope) -> Expression:
        name, letters = self.random.choice(FUNCTIONS[kind].split()).split(":")
        if not letters:
            return self.build(kind, f"{name}~(~)", "f:number(string())" if name == "number" else f"{name}()")
        kinds = {"n": NUMBER, "s": STRING, "b": BOOLEAN}
        parts = [
            self.of_kind(NODES, scope) if letter == "N"
            else self.of_kind(kinds[letter], replace(scope, depth=0)) if at and self.chance(0.6)
            else self.operand(kinds[letter], scope)
            for at, letter in enumerate(letters)
        ]  # fmt: skip
        conversions = {"n": "number", "s": "string"}
        ours = "~,~".join(f"{{{at}}}" for at in range(len(parts)))
        theirs = ", ".join(f"{{{at}:{conversions.get(letter, '')}}}" for at, letter in enumerate(letters))
        return self.build(kind, f"{name}~(~{ours}~)", RESPELLED.get(name, f"{name}({theirs})"), *parts)

    def nodes(self, scope: Scope) -> Nodes:
        if scope.depth > 0 and self.chance(0.25):
            makers = [self.combination, self.filtered, self.identified]
            path = self.random.choices(makers, [5, 5, 1])[0](scope.deeper())
            steps = self.random.choice([0, 0, 1, 2])
        elif self.chance(0.88 if scope.in_predicate else 0.12):
            path = Nodes(CONTEXT, 1, scope.on_leaf)
            steps = self.random.choice([0, 0, 1] if scope.on_leaf else [0, 1, 1, 1, 1, 1, 2, 2, 3])
        else:
            path, steps = Nodes(ROOT, 1), self.random.choices([0, 1, 2, 3, 4], [1, 14, 20, 8, 3])[0]
        for _ in range(steps):
            path = self.union_step(path, scope) if self.chance(0.06) else self.step(path, scope)
        # Reading the nodes in Python, and their string-values, is dearer than visiting them.
        self.spend(scope, path.size * 30 + (self.elements if path.expression is ROOT else 0))
        return path

    def combination(self, scope: Scope) -> Nodes:
        left, right = self.nodes(scope), self.nodes(scope)
        self.spend(scope, left.size * right.size / 10)
        symbol, binds, theirs = self.random.choice(
            [("|", spelling.UNION, "({0} | {1})")] * 2
            + [("intersect", spelling.INTERSECTION, "set:intersection({0}, {1})")]
            + [("except", spelling.INTERSECTION, "set:difference({0}, {1})")]
        )
        return Nodes(self.operator(NODES, symbol, binds, theirs, left.expression, right.expression), left.size + right.size)

    def filtered(self, scope: Scope) -> Nodes:
        inner = self.nodes(scope)
        predicates, slots = self.predicates(scope, inner, self.random.choice([1, 1, 2, 3]))
        expression = self.build(NODES, "(~{0}~)" + slots, "({0})" + slots, inner.expression, *predicates)
        return Nodes(expression, self.narrowed(inner.size, predicates), inner.leaves)

    def identified(self, scope: Scope) -> Nodes:
        if self.chance(0.5):
            argument = constant(STRING, self.random.choice(['"i1"', '"i2"', '"i3 i1"', '" i2  i4 i2 x "']))
        else:
            argument = self.operand(STRING, scope) if self.chance(0.7) else constant(NODES, "//@id")
        self.spend(scope, self.elements * 10)
        # libxml2 misses an ID after leading white space, and leaves the result in the order of the tokens.
        tokens = "f:join({0:counted})" if argument.kind is NODES else "{0:string}"
        return Nodes(self.build(NODES, "id(~{0}~)", f"(id(normalize-space({tokens})))", argument), self.elements / 10)

    @staticmethod
    def narrowed(size: float, predicates: list[Expression]) -> float:
        picks_one = any(predicate.parts[0].ours in ("1", "2", "3", "last()") for predicate in predicates)
        return 1 if picks_one else size

    def predicates(self, scope: Scope, on: Nodes, number: int, positional: bool = True) -> tuple[list[Expression], str]:
        """The predicates, and the places for them in a template whose first part is their subject."""
        inner = Scope(scope.depth - 1, scope.evaluations * on.size, True, positional, on.leaves)
        predicates = []
        for _ in range(number):
            self.spend(inner, 3)
            if positional and self.chance(0.45 if scope.depth > 0 else 1):
                test = Expression(BOOLEAN, text := self.random.choice(POSITIONS), text, binds=0)
            else:
                kind = self.random.choices([BOOLEAN, NODES, STRING, NUMBER], [12, 7, 1, positional])[0]
                test = self.of_kind(kind, replace(inner, depth=max(inner.depth, kind is not NODES and scope.depth > 0)))
            predicates.append(self.build(Kind.PREDICATE, "~[~{0}~]", "[{0}]", test))
        return predicates, "".join(f"{{{at + 1}}}" for at in range(number))

    def node_test(self, axis: str) -> tuple[str, str]:
        if axis == "attribute":
            ours = self.random.choice("x x x x x y y * * * node() id a p:x n:* *:x xml:lang".split())
        elif self.chance(0.12):
            ours = self.random.choice("p:a n:a p:* n:* *:a *:a *:b Q{{}}a Q{{urn:p}}a div text r".split())
        elif self.chance(0.08):
            ours = self.random.choice(["comment~(~)", "comment()", "processing-instruction()", "processing-instruction(~'pi'~)"])
        else:
            ours = self.random.choice(
                "a a a b b c * * * * node() node~(~)".split() + ["text()"] * 2 * (not axis.startswith(("anc", "par")))
            )
        if ours.startswith("*:"):
            return ours, f"*[local-name() = '{ours[2:]}']"
        if ours.isalpha() and axis != "attribute":
            return ours, self.default_prefix + ours
        return ours, ours.replace("Q{{}}", "").replace("Q{{urn:p}}", "p:").replace("~", "")

    def axis_step(self, axis: str) -> tuple[str, str]:
        ours, theirs = self.node_test(axis)
        short = {"child": "", "attribute": "@~"}.get(axis) if self.chance(0.85) else None
        return (f"{axis}~::~" if short is None else short) + ours, f"{axis}::{theirs}"

    def joint(self, path: Nodes, scope: Scope) -> tuple[str, str, float]:
        """Both spellings of a path up to its next step, and the number of contexts of that step."""
        at_top = path.expression is ROOT or path.expression is CONTEXT and not scope.in_predicate
        start = "" if path.expression is ROOT else f"{{0:{PATH}}}~"
        if self.chance(0.85 if at_top else 0 if path.leaves else 0.15):
            size = self.elements * 2 if at_top else min(self.elements * 2, path.size * 15)
            self.spend(scope, size if path.size == 1 else size * size / 10)
            return start + "//~", "{0}/descendant-or-self::node()/", size
        return "" if path.expression is CONTEXT and self.chance(0.85) else start + "/~", "{0}/", path.size

    def step(self, path: Nodes, scope: Scope) -> Nodes:
        ours, theirs, contexts = self.joint(path, scope)
        axis = self.random.choices(list(AXES), list(AXES.values()))[0]
        if path.leaves and axis in ("child", "attribute", "descendant") and self.chance(0.9):
            axis = self.random.choice(["parent", "parent", "ancestor", "following", "preceding", "ancestor-or-self"])
        if path.expression is ROOT and contexts == 1 and self.chance(0.9):
            axis = self.random.choice(["child", "descendant", "descendant", "descendant-or-self"])
        if axis in ("parent", "self") and self.chance(0.4):
            ours, theirs = ours + (".." if axis == "parent" else "."), f"{theirs}{axis}::node()"
            self.spend(scope, contexts * contexts / 10)
            return Nodes(self.build(NODES, ours, theirs, path.expression, binds=PATH), contexts, path.leaves and axis == "self")
        our_step, their_step = self.axis_step(axis)
        is_broad = axis in ("following", "preceding") or axis.startswith("descendant") and contexts == 1
        reach = self.elements if is_broad else {"child": 2, "attribute": 1, "self": 1, "parent": 1}.get(axis, 10)
        size = min(self.elements, contexts * reach / (1 if "*" in our_step or "node" in our_step else 3))
        # libxml2 removes duplicates by a linear search.
        merging = 0 if contexts == 1 or axis in ("child", "attribute", "self") else size / 30
        self.spend(scope, contexts * reach * (1 + merging))
        leaves = axis == "attribute" or "(" in our_step and "node" not in our_step
        from_attributes = axis == "following" and path.expression.may_hold_attributes
        # The correction below merges the contexts, so positions need there to be only one.
        positional = not from_attributes or path.expression is CONTEXT and "//" not in ours
        number = self.random.choices([0, 1, 2, 3], [10, 8, 2.5, 1] if scope.depth > 0 else [8, positional, 0, 0])[0]
        predicates, slots = self.predicates(scope, Nodes(path.expression, contexts * reach, leaves), number, positional)
        if from_attributes:
            # libxml2 leaves out what is below an attribute's element.
            theirs = f"({theirs}{their_step} | {{0}}{IS_ATTRIBUTE}/../{their_step.replace('following', 'descendant')})"
        else:
            theirs += their_step
        if not ours and "::" not in our_step and not our_step.startswith("@"):
            ours = BARE
        attributes = axis == "attribute" or "self" in axis and path.expression.may_hold_attributes
        expression = Expression(
            NODES, self.spaced(ours + our_step) + slots, theirs + slots, (path.expression, *predicates), PATH, attributes
        )
        return Nodes(expression, max(1, min(size, contexts * self.narrowed(reach, predicates))), leaves)

    def union_step(self, path: Nodes, scope: Scope) -> Nodes:
        ours, theirs, contexts = self.joint(path, scope)
        only_children = self.chance(0.5)
        axes = ["child"] * 2 if only_children else self.random.choices([axis for axis in AXES if axis != "following"], k=2)
        (our_left, left), (our_right, right) = map(self.axis_step, axes)
        reach = 3 if only_children else self.elements
        size = min(self.elements * 2, contexts * reach)
        self.spend(scope, 0 if only_children else contexts * reach * size / 30)
        # XPath 1.0 can count within each context only if the union is one step, or there is one context.
        positional = only_children or path.expression is CONTEXT and "//" not in ours
        number = self.random.choice([0, 0, 1, 2]) if scope.depth > 0 else 0
        predicates, slots = self.predicates(scope, Nodes(path.expression, contexts * reach), number, positional)
        if only_children:
            theirs += f"node()[{left.replace('child::', 'self::')} or {right.replace('child::', 'self::')}]"
        else:
            theirs = f"({theirs}{left} | {theirs}{right})"
        ours = self.spaced(f"{ours or './'}(~{our_left}~|~{our_right}~)")
        return Nodes(
            Expression(NODES, ours + slots, theirs + slots, (path.expression, *predicates), PATH, not only_children), size
        )
