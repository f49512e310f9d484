"""Small documents, and what libxml2 makes of an expression on them."""

from collections.abc import Iterator
from itertools import product
from random import Random
from typing import Any

from lxml import etree

from .pairs import WRAPPER, Nodes

NAMES = ["a", "b", "c", "z"]
TEXTS = ["x", "y", "xy", "yx", "1", "2", "3", "0", "1.5", "-1", "12", "~"]
NAMESPACES = {"set": "http://exslt.org/sets"}
# libxml2 merges node-sets in quadratic time, so it gets a few documents at once.
DOCUMENTS_PER_TREE = 25
Path = tuple[str, ...]


def forests(elements: int) -> Iterator[str]:
    """All of this size, with `{}` where attributes go and where text goes."""
    if not elements:
        yield ""
    for inside in range(elements):
        for name, children, siblings in product(NAMES[:3], forests(inside), forests(elements - 1 - inside)):
            yield f"<{name}{{a}}>{{t}}{children}</{name}>{{t}}{siblings}"


def text(random: Random) -> str:
    return random.choice(TEXTS) + random.choice(["", "", "", "<!---->" + random.choice(TEXTS)]) if random.random() < 0.3 else ""


def attributes(random: Random, names: list[str]) -> str:
    chosen = [name for name in random.sample(names, len(names)) if random.random() < 0.4]
    return "".join(f' {name}="{random.choice([*TEXTS, ""])}"' for name in chosen)


def every_small_tree(random: Random) -> Iterator[str]:
    """Each tree of up to four elements, twice, with random attributes and text."""
    for size, name, _ in product(range(4), NAMES[:3], range(2)):
        for children in forests(size):
            shape = f"<{name}{{a}}>{{t}}{children}</{name}>"
            while "{" in shape:
                shape = shape.replace("{a}", attributes(random, ["x", "y", "z"]), 1).replace("{t}", text(random), 1)
            yield shape


def random_outline(random: Random) -> set[Path]:
    paths: list[Path] = [(random.choice(NAMES[:3]),)]
    for _ in range(random.randint(3, 14)):
        paths.append((*random.choice(paths), random.choice(NAMES)))
    return {*paths, *((*path, name) for path in paths for name in ("@x", "@y") if random.random() < 0.5)}


def within(outline: set[Path], random: Random, is_whole: bool, path: Path = ()) -> str:
    """A document that has no other label paths, and perhaps all of them."""
    below = sorted(other[-1] for other in outline if other[:-1] == path)
    if not path:
        return within(outline, random, is_whole, (below[0],))
    names = [name[1:] for name in below if name[0] == "@"]
    children = [name for name in below if name[0] != "@" for _ in range(1 if is_whole else random.choice([0, 1, 1, 2]))]
    random.shuffle(children)
    own = "".join(f' {name}=""' for name in names) if is_whole else attributes(random, names)
    content = "".join(within(outline, random, is_whole, (*path, name)) + text(random) for name in children)
    return f"<{path[-1]}{own}>{text(random)}{content}</{path[-1]}>"


def label_paths(xml: str) -> set[Path]:
    paths = set()
    for element in etree.fromstring(xml).iter(etree.Element):
        path = tuple(reversed([node.tag for node in [element, *element.iterancestors()]]))
        paths |= {path, *((*path, f"@{name}") for name in element.attrib)}
    return paths


class Judge:
    """Evaluates two expressions on many documents."""

    def __init__(self, documents: list[str]) -> None:
        groups = (documents[at : at + DOCUMENTS_PER_TREE] for at in range(0, len(documents), DOCUMENTS_PER_TREE))
        self.trees = [etree.fromstring("<all>" + "".join(f"<{WRAPPER}>{xml}</{WRAPPER}>" for xml in group) + "</all>") for group in groups]

    def separating(self, inner: Nodes, outer: Nodes) -> Iterator[Any]:
        """The nodes that only `inner` selects."""
        sides = [side.relative(True) for side in (inner, outer)]
        only_inner = etree.XPath(f"{WRAPPER}[set:difference({sides[0]}, {sides[1]})]", namespaces=NAMESPACES)
        listed = etree.XPath(f"set:difference({sides[0]}, {sides[1]})", namespaces=NAMESPACES)
        for tree in self.trees:
            for wrapper in only_inner(tree):
                yield from listed(wrapper)


def element_of(node: Any) -> Any:
    """The node itself, or else its parent. To lxml, the parent of a tail is the node before it."""
    if isinstance(node, str):
        return node.getparent().getparent() if node.is_tail else node.getparent()  # type: ignore[attr-defined]
    return node


def document_of(node: Any) -> str:
    wrapper = next(element_of(node).iterancestors(WRAPPER))
    return "".join(etree.tostring(child, encoding="unicode") for child in wrapper)


def id_of(node: Any) -> int:
    element = element_of(node)
    return list(next(element.iterancestors(WRAPPER)).iter(etree.Element)).index(element)
