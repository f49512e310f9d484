"""Cuts a failing case down to one that a person can read."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .documents import Document, Element
from .spelling import NO_PREDICATE, Expression, Kind


def inner(expression: Expression, enter_predicates: bool) -> Iterator[Expression]:
    for part in expression.parts:
        if part.kind is not Kind.PREDICATE:
            yield part
        if part.kind is not Kind.PREDICATE or enter_predicates:
            yield from inner(part, enter_predicates)


def with_a_simpler_part(expression: Expression) -> Iterator[Expression]:
    """A part keeps its type and context, and gains no attributes, as libxml2's spelling relies on all three."""
    for at, part in enumerate(expression.parts):
        # A step from `/` does not spell its first part, so only libxml2 would see a change there.
        if f"{{{at}" not in expression.ours:
            continue
        if part.kind is Kind.PREDICATE:
            simpler = [NO_PREDICATE] if part.parts else []
        else:
            alike = (other for other in inner(part, False) if other.kind is part.kind)
            simpler = [other for other in alike if part.may_hold_attributes or not other.may_hold_attributes]
        for other in [*simpler, *with_a_simpler_part(part)]:
            yield replace(expression, parts=(*expression.parts[:at], other, *expression.parts[at + 1 :]))


def shrink_expression(expression: Expression, fails: Callable[[Expression], bool]) -> Expression:
    while True:
        # Constants are left out, because a position is typed as a test whatever it gives.
        pieces = [piece for piece in inner(expression, True) if piece.parts]
        candidates = sorted([*pieces, *with_a_simpler_part(expression)], key=lambda other: len(other.for_xplait()))
        if not (smaller := next(filter(fails, candidates), None)):
            return expression
        expression = smaller


def shrink_document(document: Document, fails: Callable[[], bool]) -> None:
    """Removes in place whatever the failure does not need."""

    def thin(items: list[Any]) -> None:
        for at in reversed(range(len(items))):
            item = items.pop(at)
            if fails():
                continue
            if isinstance(item, Element) and item.children:
                items[at:at] = item.children
                if fails():
                    continue
                del items[at : at + len(item.children)]
            items.insert(at, item)

    def thin_below(element: Element) -> None:
        thin(element.children)
        thin(element.attributes)
        for child in element.children:
            if isinstance(child, Element):
                thin_below(child)

    previous = ""
    while previous != (previous := str(document)):
        thin(document.before)
        thin(document.after)
        thin_below(document.root)
