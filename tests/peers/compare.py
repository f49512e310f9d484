#!/usr/bin/env python3
"""Runs xplait and its peers on one XMark document, checks that the counts agree, and prints the times.

A peer reads one query a line. It prints the milliseconds that loading took, and then for each
query `COUNT MILLISECONDS` or `timeout`. Queries are compiled before they are timed.

XPLAIT may name a binary to run in place of a fresh release build.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
XPLAIT = Path(os.environ.get("XPLAIT", Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")) / "release" / "xplait"))
SECTIONS = "africa asia australia europe namerica samerica categories catgraph people open_auctions closed_auctions"
TWIGS = [
    "/site/people/person[profile/education][address/city]/name",
    "//open_auction[bidder/increase]//annotation//keyword",
    '//item[.//mail//keyword][payment="Creditcard"]//listitem//text/keyword',
    "/site/closed_auctions/closed_auction[annotation//parlist]//listitem[.//bold]//keyword",
]


def run(command: list, stdin: str = "") -> str:
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, text=True, check=True).stdout


def xplait(commands: list[str]) -> list[dict]:
    return [json.loads(line) for line in run([XPLAIT, "--json"], "\n".join(commands)).splitlines()]


def repeat_records(source: Path, times: int, target: Path) -> Path:
    rest = source.read_text()
    with target.open("w") as out:
        for section in SECTIONS.split():
            before, opening, rest = rest.partition(f"<{section}>")
            records, closing, rest = rest.partition(f"</{section}>")
            out.writelines([before, opening, *[records] * times, closing])
        out.write(rest)
    return target


def generated_queries(document: Path, scratch: Path) -> list[str]:
    kinds = [(steps, fragment) for steps in (5, 7, 9) for fragment in ("es", "desc", "xp")] * 2
    scripts = [scratch / f"{seed}.xp" for seed in range(len(kinds))]
    commands = [
        f'generate workload "{script}" --steps {steps} --fragment {fragment} --seed {seed}'
        for seed, (script, (steps, fragment)) in enumerate(zip(scripts, kinds))
    ]
    xplait([f'load d "{document}"', *commands])
    return [script.read_text().split("let q = ")[1].splitlines()[0] for script in scripts]


def peers(document: Path, queries: list[str], scratch: Path) -> dict[str, list[str]]:
    native = scratch / "native"
    flags = run(["pkg-config", "--cflags", "--libs", "pugixml", "libxml-2.0"]).split()
    run(["g++", "-O2", "-o", native, HERE / "native.cpp", *flags])
    plain = "\n".join(queries) + "\n"
    # libxml2 is quadratic on some `//` paths, but not on the same paths with `descendant::`.
    explicit = re.sub(r'("[^"]*")|//(?!@)', lambda match: match[1] or "/descendant::", plain)
    jar = os.environ.get("XPLAIT_SAXON_JAR", "/usr/share/java/Saxon-HE.jar")
    commands = {
        "Saxon (JVM)": (["java", "-Xmx8g", "-cp", jar, HERE / "SaxonPeer.java"], plain),
        "saxonche": ([sys.executable, HERE / "saxonche_peer.py"], plain),
        "pugixml": ([native, "pugixml"], plain),
        "libxml2": ([native, "libxml2"], explicit),
    }
    return {name: run([*command, document], stdin).splitlines() for name, (command, stdin) in commands.items()}


def compare(document: Path, groups: dict[str, list[str]], scratch: Path) -> bool:
    queries = [(group, query) for group, members in groups.items() for query in members]
    ours = xplait([f'load d "{document}"', *[f"bench eval {query}" for _, query in queries]])
    theirs = peers(document, [query for _, query in queries], scratch)
    print(f"| query | nodes | xplait ms | {' | '.join(theirs)} | speed-up |\n|---|{'--:|' * (len(theirs) + 3)}")
    print(f"| (load) | | {ours[0]['ms']:.0f} | {' | '.join(f'{float(lines[0]):.0f}' for lines in theirs.values())} | |")
    agree, speedups = True, {group: [] for group in groups}
    for index, (group, query) in enumerate(queries, 1):
        own = ours[index]["tables"]["eval"][0]
        answers = [lines[index].split() for lines in theirs.values()]
        finished = [answer for answer in answers if answer != ["timeout"]]
        if not finished or any(answer[0] != str(own["nodes"]) for answer in finished):
            print(f"COUNTS DIFFER on {query}: {own['nodes']} against {answers}")
            agree = False
            continue
        speedups[group].append(min(float(ms) for _, ms in finished) / own["ms"])
        times = " | ".join(f"{float(answer[1]):.3f}" if answer in finished else "timeout" for answer in answers)
        print(f"| `{query[:70]}` | {own['nodes']} | {own['ms']:.4f} | {times} | {speedups[group][-1]:.1f} |")
    print("\n| queries | number | least speed-up | geometric mean |\n|---|--:|--:|--:|")
    for group, ratios in [*speedups.items(), ("all", sum(speedups.values(), []))]:
        if ratios:
            mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
            print(f"| {group} | {len(ratios)} | {min(ratios):.1f} | {mean:.0f} |")
    return agree


def memory(document: Path) -> list[int]:
    """The peak and the final resident bytes of a process that has loaded the document."""
    with subprocess.Popen([XPLAIT, "--json", document], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        status = Path(f"/proc/{process.pid}/status").read_text()
    return [int(re.search(rf"{field}:\s*(\d+)", status)[1]) * 1024 for field in ("VmHWM", "VmRSS")]


def loading(documents: list[Path]) -> None:
    print("\n| bytes | load ms | ns a byte | roxmltree ms | ratio | peak memory | final memory |\n|" + "--:|" * 7)
    for document in documents:
        row = xplait([f'bench load "{document}"'])[0]["tables"]["load"][0]
        size, (peak, final) = row["bytes"], memory(document)
        print(
            f"| {size:,} | {row['load_ms']:.0f} | {row['load_ms'] * 1e6 / size:.2f} | {row['roxmltree_ms']:.0f} "
            f"| {row['ratio']:.2f} | {peak / size:.2f} x | {final / size:.2f} x |"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeat", type=int, default=26, help="copies of each record (26 gives 91 MB)")
    parser.add_argument("--large", action="store_true", help="also load a 1 GB document")
    parser.add_argument("--experiments", action="store_true", help="also run `bench` on the document")
    options = parser.parse_args()
    if "XPLAIT_CORPUS" not in os.environ:
        parser.error("XPLAIT_CORPUS must name the folder with xmark-3.5m.xml and xmark-paths.tsv")
    corpus = Path(os.environ["XPLAIT_CORPUS"])
    if "XPLAIT" not in os.environ:
        run(["cargo", "build", "--quiet", "--release", "--manifest-path", PROJECT / "Cargo.toml"])
    with tempfile.TemporaryDirectory() as folder:
        scratch, source = Path(folder), corpus / "xmark-3.5m.xml"
        document = repeat_records(source, options.repeat, scratch / "xmark.xml")
        paths = [line.split("\t")[1] for line in (corpus / "xmark-paths.tsv").read_text().splitlines()[1:]]
        groups = {"xmark-paths.tsv": paths, "twigs": TWIGS, "generated": generated_queries(document, scratch)}
        agree = compare(document, groups, scratch)
        loading([document] + ([repeat_records(source, 286, scratch / "large.xml")] if options.large else []))
        if options.experiments:
            print("\n" + run([XPLAIT, document, "-e", "bench"]))
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
