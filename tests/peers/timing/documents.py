"""The documents of the comparison: one regular, and one whose label paths rarely repeat."""

from pathlib import Path
from random import Random

SECTIONS = "africa asia australia europe namerica samerica categories catgraph people open_auctions closed_auctions"
TREE_LABELS = "S NP VP PP SBAR ADJP ADVP NN VB DT JJ IN".split()
TREE_ROLES = "subj obj head mod det comp adj pred".split()
TREE_DEPTH = 15


def repeat_records(source: Path, times: int, target: Path) -> Path:
    rest = source.read_text()
    with target.open("w") as out:
        for section in SECTIONS.split():
            before, opening, rest = rest.partition(f"<{section}>")
            records, closing, rest = rest.partition(f"</{section}>")
            out.writelines([before, opening, *[records] * times, closing])
        out.write(rest)
    return target


def parse_trees(size: int, target: Path) -> Path:
    random = Random(1)

    def tree(label: str, depth: int) -> str:
        width = 0 if depth == TREE_DEPTH else random.choice([2, 3] if depth == 1 else [0, 0, 0, 1, 2, 2, 3])
        content = "".join(tree(random.choice(TREE_LABELS), depth + 1) for _ in range(width))
        return f'<{label} role="{random.choice(TREE_ROLES)}">{content or f"w{int(5000 ** random.random())}"}</{label}>'

    with target.open("w") as out:
        written = out.write("<treebank>\n")
        while written < size:
            written += out.write(tree("S", 1) + "\n")
        out.write("</treebank>\n")
    return target
