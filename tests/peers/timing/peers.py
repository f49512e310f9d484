"""Runs the peers.

A peer takes a file, a budget of milliseconds for repeating a query, and the name and value of a string
variable. It reads `nodes QUERY` or `value QUERY` on each line. It prints the milliseconds that loading
took, and then for each query `MILLISECONDS ANSWER`, `timeout` or `crash`. The answer is the number of
nodes, or the value. Queries are parsed before they are timed.
"""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .queries import VARIABLE, gives_value

HERE = Path(__file__).resolve().parent


@dataclass
class Run:
    load_ms: float
    lines: dict[str, str]

    def answer(self, query: str) -> tuple[float, str] | None:
        ms, finished, answer = self.lines[query].partition(" ")
        return (float(ms), answer) if finished else None


def output_of(command: list[str | Path], stdin: str = "") -> str:
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, text=True, check=True).stdout


def with_descendant_axis(query: str) -> str:
    """libxml2 is quadratic on some `//` paths, but not with `descendant::`, which differs only under a position."""
    return re.sub(r'("[^"]*")|//(?!@|[\w*]+\[(?:\d|last|position))', lambda match: match[1] or "/descendant::", query)


def run_peers(document: Path, queries: list[str], budget_ms: int, scratch: Path) -> dict[str, Run]:
    native = scratch / "native"
    if not native.exists():
        flags = output_of(["pkg-config", "--cflags", "--libs", "pugixml", "libxml-2.0"]).split()
        output_of(["g++", "-O2", "-o", native, HERE / "native.cpp", *flags])
    saxon = os.environ.get("XPLAIT_SAXON_JAR", "/usr/share/java/Saxon-HE.jar")
    basex = os.environ.get("XPLAIT_BASEX_JAR", "/usr/share/java/basex.jar")
    java = ["java", "-Xmx8g", "-XX:-UsePerfData", f"-Djava.io.tmpdir={scratch}"]
    commands: dict[str, list[str | Path]] = {
        "Saxon (JVM)": [*java, "-cp", saxon, HERE / "SaxonPeer.java"],
        "saxonche": [sys.executable, HERE / "saxonche_peer.py"],
        "BaseX": [*java, f"-Dorg.basex.path={scratch / 'basex'}/", "-cp", basex, HERE / "BaseXPeer.java"],
        "pugixml": [native, "pugixml"],
        "libxml2": [native, "libxml2"],
    }
    runs = {}
    for name, command in commands.items():
        spell = with_descendant_axis if name == "libxml2" else str
        stdin = "".join(f"{'value' if gives_value(query) else 'nodes'} {spell(query)}\n" for query in queries)
        # A JVM spends the first half warming up.
        budget = budget_ms * 2 if command[0] == "java" else budget_ms
        load, *lines = output_of([*command, document, str(budget), *VARIABLE], stdin).splitlines()
        runs[name] = Run(float(load), dict(zip(queries, lines, strict=True)))
    return runs
