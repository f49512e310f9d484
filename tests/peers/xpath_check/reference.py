"""What an expression must give: libxml2's result, corrected where it departs from the XPath 1.0 text."""

import math
import operator
import re
from decimal import Decimal
from typing import Any

from lxml import etree

from .documents import Document
from .expressions import PREFIXES, VARIABLES
from .spelling import Expression, Kind

# The id, the label without its prefix, and the string-value. xplait chooses the prefixes of labels itself.
Node = tuple[int, str, str]
Result = list[Node] | float | str | bool
NUMERAL = re.compile(r"[ \t\r\n]*-?([0-9]+\.?[0-9]*|\.[0-9]+)[ \t\r\n]*")
RELATIONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
STRING_VALUE = etree.XPath("string()", smart_strings=False)


def to_number(text: str) -> float:
    """libxml2 accepts exponents and a lone minus sign, and does not round to the nearest double."""
    return float(text) if NUMERAL.fullmatch(text) else math.nan


def to_string(number: float) -> str:
    """libxml2 writes exponents, and at most 15 digits."""
    if math.isfinite(number):
        return format(Decimal(repr(number + 0.0)).normalize(), "f")
    return "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"


def string_value(node: Any) -> str:
    if isinstance(node, str):
        return str(node)
    return str(STRING_VALUE(node) if isinstance(node.tag, str) else node.text or "")


class Reference:
    def __init__(self, document: Document) -> None:
        # The parser joins CDATA sections to the text around them, as XPath requires.
        self.root = etree.fromstring(str(document), etree.XMLParser(strip_cdata=True, huge_tree=True))
        self.ids = {element: number for number, element in enumerate(self.root.iter(etree.Element), 1)}
        self.captured: Any = None
        functions = {
            "capture": self.capture,
            "compare": self.compare,
            "sum": self.sum,
            "join": lambda _, nodes, count: " ".join(self.string_values(nodes, count)),
            "number": lambda _, text: to_number(text),
            "string": lambda _, number: to_string(number),
            "ends-with": lambda _, text, end: text.endswith(end),
            "lower-case": lambda _, text: text.lower(),
            "upper-case": lambda _, text: text.upper(),
            # Python's `$` also matches before a final line end.
            "matches": lambda _, text, pattern: bool(re.search(pattern.replace("$", r"\Z"), text)),
        }
        namespaces = {**PREFIXES, "d": "urn:d", "f": "urn:f", "set": "http://exslt.org/sets"}
        extensions = {("urn:f", name): function for name, function in functions.items()}
        self.xpath = etree.XPathEvaluator(self.root, namespaces=namespaces, extensions=extensions)

    def capture(self, _: object, *arguments: Any) -> bool:
        self.captured = arguments
        return False

    def string_values(self, nodes: list[Any], count: float) -> list[str]:
        """lxml drops the document node from a node-set, which `count` gives away."""
        return [string_value(node) for node in [self.root] * (int(count) - len(nodes)) + nodes]

    def numbers(self, value: list[Any] | float, count: float) -> list[float]:
        return [value] if isinstance(value, float) else list(map(to_number, self.string_values(value, count)))

    def sum(self, _: object, nodes: list[Any], count: float) -> float:
        total = 0.0
        # From Python 3.12 on, the built-in `sum` compensates for rounding.
        for number in self.numbers(nodes, count):
            total += number
        return total

    def compare(self, _: object, symbol: str, left: Any, left_count: float, right: Any, right_count: float) -> bool:
        lefts, rights = set(self.numbers(left, left_count)), set(self.numbers(right, right_count))
        return any(RELATIONS[symbol](one, other) for one in lefts for other in rights)

    def describe(self, node: Any) -> Node:
        if hasattr(node, "is_tail"):
            # To lxml, the parent of a tail is the node before it.
            parent = node.getparent().getparent() if node.is_tail else node.getparent()
            return self.ids[parent], "@" + node.attrname.rpartition("}")[2] if node.is_attribute else "text()", str(node)
        if isinstance(node.tag, str):
            return self.ids[node], node.tag.rpartition("}")[2], string_value(node)
        label = "comment()" if node.tag is etree.Comment else "processing-instruction()"
        return self.ids.get(node.getparent(), 0), label, string_value(node)

    def evaluate(self, expression: Expression) -> Result:
        # lxml starts at the root element. The predicate makes the document node the context.
        text = expression.for_libxml2("counted" if expression.kind is Kind.NODES else "")
        self.xpath(f"/self::node()[f:capture({text})]", **VARIABLES)
        if expression.kind is not Kind.NODES:
            return str(self.captured[0]) if expression.kind is Kind.STRING else self.captured[0]
        nodes, count = self.captured
        return [(0, "/", string_value(self.root))] * (int(count) - len(nodes)) + list(map(self.describe, nodes))
