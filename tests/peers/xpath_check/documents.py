"""Random documents, kept as trees so that they can be shrunk."""

from dataclasses import dataclass, field
from itertools import count
from random import Random

LABELS = ["a", "a", "a", "b", "b", "c"]
# `p` and `twin` start with one URI. `div` is also an operator, and `text` a node test.
RARE_LABELS = ["p:a", "twin:a", "q:a", "p:b", "q:b", "div", "text"]
NUMERALS = ["1", "1", "2", "2", "3", "0", "10", "-1", "1.5", "02", " 2 ", "2.0", ".5", "3."]
NEAR_NUMERALS = ["1e1", "+1", "-", "Infinity", "inf", "NaN", "0x1", "1 2", "\u00a01"]
WORDS = ["x", "x", "y", "xy", "X", "x y", " x  y ", "i1", " i2 i3", "é", "ß𝄞x", "&lt;", "&amp;", "x&#10;y", "&#9;"]
DECLARATIONS = [("xmlns:p", "urn:q"), ("xmlns:q", "urn:p"), ("xmlns", "urn:p"), ("xmlns", "urn:d"), ("xmlns", "")]
ASIDES = ["<!--x-->", "<!--2-->", "<!---->", "<!-- x y -->", "<?pi x?>", "<?pi?>", "<?a 1?>", "<?a  2 ?>"]
# In larger documents siblings differ in name, so label paths do not repeat and xplait uses its other index.
IRREGULAR_FROM = 10_000
DOCTYPE = "<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED><!ATTLIST b id ID #IMPLIED>]>"


@dataclass
class Element:
    name: str
    attributes: list[tuple[str, str]] = field(default_factory=list)
    children: list["Element | str"] = field(default_factory=list)
    declarations: str = ""

    def __str__(self) -> str:
        attributes = "".join(f' {name}="{value}"' for name, value in self.attributes)
        return f"<{self.name}{self.declarations}{attributes}>{''.join(map(str, self.children))}</{self.name}>"


@dataclass
class Document:
    before: list[str]
    root: Element
    after: list[str]
    default_namespace: str
    elements: int

    def __str__(self) -> str:
        # From after the root, libxml2's `preceding::` misses a root that is the first thing in the file.
        before = self.before or ["<!DOCTYPE r>"] * bool(self.after)
        return "".join([*before, str(self.root), *self.after])


def random_text(random: Random) -> str:
    return random.choice(random.choices([NUMERALS, WORDS, NEAR_NUMERALS], [12, 7, 1])[0])


def random_document(random: Random, elements: int) -> Document:
    """Each element hangs below a random earlier one."""
    identifiers = (f"i{number}" for number in count(1))
    namespaced = random.choice([0, 0, 0.15, 0.3])

    def new_element(name: str) -> Element:
        shares = {"x": 0.5, "y": 0.3, "a": 0.1, "p:x": namespaced, "q:y": namespaced}
        attributes = [(key, random_text(random)) for key, share in shares.items() if random.random() < share]
        if random.random() < 0.15:
            attributes.append(("xml:lang", random.choice(["en", "en-GB", "EN", "de", "eng", ""])))
        if random.random() < 0.3:
            attributes.append((random.choice(["id", "id", "xml:id"]), next(identifiers)))
        if random.random() < namespaced / 2:
            attributes.append(random.choice(DECLARATIONS))
        random.shuffle(attributes)
        return Element(name, attributes)

    def add_content(parent: Element) -> None:
        while random.random() < 0.4:
            kinds = [random_text(random), random.choice(ASIDES), f"<![CDATA[{random.choice('1x<')}]]>", " ", "\n"]
            parent.children.append(random.choices(kinds, [10, 4, 1, 1, 1])[0])

    default_namespace = "urn:d" if random.random() < namespaced * 2 else ""
    root = new_element(random.choice(["r", "a"]))
    root.attributes = [attribute for attribute in root.attributes if not attribute[0].startswith("xmlns")]
    root.declarations = ' xmlns:p="urn:p" xmlns:twin="urn:p" xmlns:q="urn:q"'
    root.declarations += f' xmlns="{default_namespace}"' if default_namespace else ""
    # A small reach makes a document deep, and a small crown makes it wide.
    reach, crown = random.choice([(elements, elements), (elements // 6 + 2, elements), (elements, elements // 8 + 1)])
    if irregular := elements > IRREGULAR_FROM:
        reach, crown = elements // 8, elements
    parents, made = [root], [root]
    while len(made) < elements:
        parent = random.choice(parents[-reach:])
        name = random.choice(RARE_LABELS if random.random() < namespaced + 0.03 else LABELS)
        if irregular and any(isinstance(sibling, Element) and sibling.name == name for sibling in parent.children):
            continue
        child = new_element(name)
        add_content(parent)
        parent.children.append(child)
        made.append(child)
        if len(parents) < crown:
            parents.append(child)
    for element in made:
        add_content(element)
    before, after = (random.sample(ASIDES, random.choice([0, 0, 1, 2])) for _ in range(2))
    if random.random() < 0.6:
        before.insert(random.randint(0, len(before)), DOCTYPE)
    return Document(before, root, after, default_namespace, elements)
