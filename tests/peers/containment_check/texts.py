"""Evaluates expressions as xplait spells them, on one document at a time."""

import re
from typing import Any

from lxml import etree

from .documents import NAMESPACES

INNERMOST = re.compile(r"([(\[])([^()\[\]]*)([)\]])")
LOOSER_THAN_INTERSECT = re.compile(r'( (?:or|and|\||!=|<=|>=|<|>|=|\+) |, |=(?="))')
FUNCTIONS = {"intersect": "set:intersection", "&": "set:intersection", "except": "set:difference"}


def xpath_1(expression: str) -> str:
    """With calls for `intersect` and `except`. No string may hold a bracket or an operator."""
    groups: list[str] = []

    def with_calls(operand: str) -> str:
        result, *rest = re.split(r" (intersect|&|except) ", operand)
        for operator, other in zip(rest[::2], rest[1::2]):
            result = f"{FUNCTIONS[operator]}({result}, {other})"
        return result

    def flat(text: str) -> str:
        return "".join(map(with_calls, LOOSER_THAN_INTERSECT.split(text))).format(*groups)

    def set_aside(group: re.Match[str]) -> str:
        groups.append(group[1] + flat(group[2]) + group[3])
        return f"{{{len(groups) - 1}}}"

    while INNERMOST.search(expression):
        expression = INNERMOST.sub(set_aside, expression)
    return flat(expression)


def ends_with(_: Any, subject: Any, end: str) -> bool:
    first = (subject[0] if subject else "") if isinstance(subject, list) else subject
    return (first if isinstance(first, str) else str(first.xpath("string()"))).endswith(end)


def separated_by(inner: str, outer: str, trees: list[Any]) -> str | None:
    """A document on which only `inner` selects some node."""
    text = f"boolean(set:difference({xpath_1(inner)}, {xpath_1(outer)}))"
    separates = etree.XPath(text, namespaces=NAMESPACES, extensions={(None, "ends-with"): ends_with})
    return next((etree.tostring(tree, encoding="unicode") for tree in trees if separates(tree)), None)


def parsed(documents: list[str]) -> list[Any]:
    return [etree.fromstring(xml).getroottree() for xml in documents]
