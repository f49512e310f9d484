"""An expression as a typed tree with two spellings: one for xplait, and one for libxml2."""

import re
from dataclasses import dataclass
from enum import Enum

Kind = Enum("Kind", "NODES NUMBER STRING BOOLEAN PREDICATE")
OR, AND, EQUALITY, RELATION, SUM, PRODUCT, NEGATION, UNION, INTERSECTION, PATH, PRIMARY = range(1, 12)
# Marks a leading name, which outside a predicate would be a view's name.
BARE = "§"


@dataclass(frozen=True)
class Expression:
    """Both spellings are format strings over `parts`.

    In `ours`, `{0:5}` puts a part in parentheses if it binds less tightly than 5. In `theirs`,
    `{0:number}` and `{0:string}` convert a part, and `{0:counted}` passes nodes to reference.py.
    """

    kind: Kind
    ours: str
    theirs: str
    parts: tuple["Expression", ...] = ()
    binds: int = PRIMARY
    may_hold_attributes: bool = False

    def for_xplait(self) -> str:
        return format(_Ours(self)).replace(BARE, "./")

    def for_libxml2(self, conversion: str = "") -> str:
        return format(_Theirs(self), conversion)


@dataclass
class _Ours:
    expression: Expression

    def __format__(self, binds: str) -> str:
        text = self.expression.ours.format(*map(_Ours, self.expression.parts))
        if self.expression.kind is Kind.PREDICATE:
            return text.replace(BARE, "")
        return f"({text})" if self.expression.binds < int(binds or 0) else text


@dataclass
class _Theirs:
    expression: Expression

    def __format__(self, conversion: str) -> str:
        text, kind = self.expression.theirs.format(*map(_Theirs, self.expression.parts)), self.expression.kind
        if conversion == "counted":
            return f"{text}, count({text})"
        if conversion == "number" and kind is not Kind.NUMBER:
            return f"number({text})" if kind is Kind.BOOLEAN else f"f:number(string({text}))"
        if conversion == "string" and kind is not Kind.STRING:
            return f"f:string({text})" if kind is Kind.NUMBER else f"string({text})"
        return text


def constant(kind: Kind, text: str) -> Expression:
    escaped = re.sub("[{}]", r"\g<0>\g<0>", text)
    return Expression(kind, escaped, escaped)


NO_PREDICATE = constant(Kind.PREDICATE, "")
