"""Times whole processes that load one XMark file: on idle and busy cores, compressed, and beside pugixml.

The contestants take turns, so that a slow minute of the machine hits all alike. Needs Linux, g++ and pugixml.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import documents

PUGIXML = """
#include <pugixml.hpp>
int main(int, char **argv) { return !(new pugi::xml_document)->load_file(argv[1], pugi::parse_default | pugi::parse_ws_pcdata); }
"""


def run(command):
    """The seconds that it takes, and its peak memory in bytes."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def compete(commands, rounds, size):
    runs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(run(command))
    first = None
    for name, results in runs.items():
        seconds = statistics.median(seconds for seconds, _ in results)
        first = first or seconds
        peak = max(peak for _, peak in results)
        print(f"| {name} | {seconds * 1000:,.0f} ms | {seconds / first:.2f} × | {peak / size:.2f} × |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--baseline", help="another xplait binary to compare with")
    options = parser.parse_args()
    xplait = os.environ.get("XPLAIT", "target/release/xplait")
    with tempfile.TemporaryDirectory() as folder:
        file, pugixml = f"{folder}/xmark.xml", f"{folder}/pugixml"
        documents.repeat_records(Path(os.environ["XPLAIT_CORPUS"]) / "xmark-3.5m.xml", 26, Path(file))
        subprocess.run(["gzip", "--keep", file], check=True)
        subprocess.run(["g++", "-O2", "-xc++", "-", "-lpugixml", "-o", pugixml], input=PUGIXML, text=True, check=True)
        size = os.path.getsize(file)
        loads = {"load": [xplait, file], "load, held to one core": ["taskset", "-c", "0", xplait, file]}
        if options.baseline:
            loads["baseline"] = [options.baseline, file]
        others = {"load of the gzip file": [xplait, f"{file}.gz"], "gzip -dc": ["gzip", "-dc", f"{file}.gz"], "pugixml": [pugixml, file]}
        print("| | Time | Against the load | Peak memory, against the file |\n|---|--:|--:|--:|")
        compete(loads | others, options.rounds, size)
        busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
        try:
            compete({f"busy: {name}": command for name, command in loads.items()}, options.rounds, size)
        finally:
            for loop in busy:
                loop.kill()


if __name__ == "__main__":
    main()
