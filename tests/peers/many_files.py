"""One query over many small files: against `xmlstarlet sel`, and as the files become ten times as many.

python3 tests/peers/many_files.py [--binary PATH] [--small 2000] [--large 100000] [--repeat 5]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dumps

QUERY = '//dependency[artifactId="log4j-core"]/version'
# The files differ in their default namespace, so libxml2 needs local names.
PEER_QUERY = '//*[local-name()="dependency"][*[local-name()="artifactId"]="log4j-core"]/*[local-name()="version"]'
# This is faster, but passes over the files that have no namespace.
PEER_PREFIXED = '//m:dependency[m:artifactId="log4j-core"]/m:version'
LEAST_SPEEDUP = 1.5
MOST_GROWTH = 13


def best_run(command: list[str], folder: Path, repeat: int) -> tuple[float, list[str]]:
    """The least time in seconds, and the lines that it prints."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        times.append(time.perf_counter() - start)
    return min(times), output.split()


def peer(query: str, names: list[str]) -> list[str]:
    return ["xmlstarlet", "sel", "-N", f"m={dumps.MAVEN_NAMESPACE}", "-t", "-m", query, "-v", ".", "-n", *names]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path(__file__).resolve().parents[2] / "target/release/xplait")
    parser.add_argument("--small", type=int, default=2000, help="files for the comparison")
    parser.add_argument("--large", type=int, default=100_000, help="files for the growth, from a tenth of them")
    parser.add_argument("--repeat", type=int, default=5)
    options = parser.parse_args()
    own = [str(options.binary.resolve()), "-q", "--format", "text", "-e", "attach poms .", "-e", QUERY]

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        names = [str(file.relative_to(folder)) for file in dumps.maven(folder, options.small)]
        seconds, found = best_run(own, folder, options.repeat)
        complete, expected = best_run(peer(PEER_QUERY, names), folder, options.repeat)
        prefixed, _ = best_run(peer(PEER_PREFIXED, names), folder, options.repeat)
    if found != expected or not found:
        sys.exit(f"xplait gives {len(found)} results and xmlstarlet {len(expected)}, and they must be the same")
    speedup = min(complete, prefixed) / seconds
    print(f"{options.small} files: xplait {seconds:.3f} s, xmlstarlet {complete:.3f} s ({prefixed:.3f} s with a prefix)")
    print(f"  {speedup:.1f} times as fast as the faster of the two; the target is {LEAST_SPEEDUP}")

    times = []
    for files in (options.large // 10, options.large):
        with tempfile.TemporaryDirectory() as scratch:
            dumps.maven(Path(scratch), files)
            times.append(best_run(own, Path(scratch), options.repeat)[0])
        print(f"{files} files: {times[-1]:.3f} s")
    growth = times[1] / times[0]
    print(f"  {growth:.1f} times as long; the target is at most {MOST_GROWTH}")
    return int(speedup < LEAST_SPEEDUP or growth > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
