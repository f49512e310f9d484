#!/usr/bin/env python3
"""Times scripts that define ten times as many documents, views or cached answers.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from shell import binary
from timing.tables import heading, row

ROUNDS = 3
FILES = 1000
ITEMS = "<r>" + "".join(f'<item id="{number}"><name>n</name></item>' for number in range(50)) + "</r>"

# What is defined, how many at first, the start of the script, and the commands for each number.
Case = tuple[str, int, str, Callable[[int], str]]
CASES: list[Case] = [
    ("Attached documents", 100, "", lambda n: f"attach d{n} {n}.xml"),
    ("The same, each with a view and an answer", 100, "", lambda n: f"attach d{n} {n}.xml\nview v{n} = //item\nanswer //item/name"),
    ("Loaded documents, each with a view", 100, "", lambda n: f"load d{n} {n}.xml\nview v{n} = //item"),
    ("Views of a loaded document", 300, "load d 0.xml", lambda n: f'view v{n} = //item[@id="{n}"]'),
    ("Views of an attached one, each filled and used", 300, "attach d 0.xml", lambda n: f'view v{n} = //item[@id="{n}"]\nmaterialize\nanswer //item[@id="{n}"]/name'),
    ("Cached answers of a loaded document", 300, "load d 0.xml\nset cache 1GB", lambda n: f'answer //item[@id="{n}"]'),
    ("Cached answers of an attached one", 300, "attach d 0.xml\nset cache 1GB", lambda n: f"answer //item[p{n}]"),
]


def seconds(program: Path, folder: Path, script: str) -> float:
    for file in folder.glob("s.db*"):
        file.unlink()
    start = time.perf_counter()
    subprocess.run([program, "--json", "--store", "s.db"], input=script.encode(), cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    program = binary().resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(FILES):
            (folder / f"{number}.xml").write_text(ITEMS.replace(">n<", f">{number}<"))
        heading("With a store", "Number", "ms", "Ten times as many, ms", "Growth")
        for title, count, start, commands in CASES:
            scripts = ["\n".join([start, *map(commands, range(total))]) for total in (count, 10 * count)]
            rounds = [[seconds(program, folder, script) for script in scripts] for _ in range(ROUNDS)]
            few, many = (median(times) for times in zip(*rounds))
            row(title, count, f"{few * 1e3:.0f}", f"{many * 1e3:,.0f}", f"{many / few:.1f} ×")


if __name__ == "__main__":
    main()
