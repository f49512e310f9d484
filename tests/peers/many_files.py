"""One query over many small files: against `xmlstarlet sel`, and as the files become ten times as many.
Then, with a store, an answer after one of many large files has changed, against a scan of them all.

python3 tests/peers/many_files.py [--binary PATH] [--small 2000] [--large 100000] [--stored 1000] [--articles 1000] [--repeat 5]
"""

import argparse
import itertools
import json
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
# The first reads no stored results, the second those of a small view, and the third tests every result of a large one.
STORED_QUERIES = ["count(//PMID)", "sum(//PMID[. mod 50 = 0])", "count(//PMID[. > 500])"]
LEAST_SPEEDUP = 1.5
MOST_GROWTH = 13
LEAST_REFRESH_SPEEDUP = 20


def best_run(command: list[str], folder: Path, repeat: int) -> tuple[float, list[str]]:
    """The least time in seconds, and the lines that it prints."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        times.append(time.perf_counter() - start)
    return min(times), output.splitlines()


def peer(query: str, names: list[str]) -> list[str]:
    return ["xmlstarlet", "sel", "-N", f"m={dumps.MAVEN_NAMESPACE}", "-t", "-m", query, "-v", ".", "-n", *names]


def refresh_speedup(binary: str, files: int, articles: int, repeat: int) -> float:
    """How many answers, each in a new process and after a change to one file, take as long as one scan.

    It prints that for each query, and gives it for the first.
    """
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "pm").mkdir()
        paths = dumps.pubmed(folder / "pm", files, articles)

        def run(commands: str) -> tuple[float, dict]:
            seconds, lines = best_run([binary, "--json", "--store", "pm.db", "-e", commands], folder, 1)
            return seconds, json.loads(lines[-1])

        changes = itertools.count(1)

        def against_scan(query: str) -> float:
            times = []
            for change in itertools.islice(changes, repeat):
                dumps.pubmed_file(paths[change * 37 % files], articles + change, seed=change + 1)
                seconds, answer = run(f"answer {query}")
                times.append(seconds)
                if (answer["source"], answer["files_read"]) != ("views", 1):
                    sys.exit(f"the views must answer after one file is read: {answer}")
            scan, expected = min((run(f"eval {query}") for _ in range(2)), key=lambda timed: timed[0])
            if answer["value"] != expected["value"]:
                sys.exit(f"the views give {answer['value']} and the files {expected['value']}")
            print(f"{query} on {files} files: a scan {scan:.3f} s, an answer after one change {min(times):.3f} s")
            print(f"  {scan / min(times):.1f} times as fast; the target is {LEAST_REFRESH_SPEEDUP}")
            return scan / min(times)

        # Views that are filled together share their columns, and the small one would then cost as much as the large one.
        run("attach pm pm\nview ids = //PMID\nmaterialize\nview some = //PMID[. mod 50 = 0]\nmaterialize")
        speedups = [against_scan(query) for query in STORED_QUERIES]
    return speedups[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path(__file__).resolve().parents[2] / "target/release/xplait")
    parser.add_argument("--small", type=int, default=2000, help="files for the comparison")
    parser.add_argument("--large", type=int, default=100_000, help="files for the growth, from a tenth of them")
    parser.add_argument("--stored", type=int, default=1000, help="files for the refresh")
    parser.add_argument("--articles", type=int, default=1000, help="of about 1 kB each, in each of those files")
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

    refresh = refresh_speedup(own[0], options.stored, options.articles, options.repeat)
    return int(speedup < LEAST_SPEEDUP or growth > MOST_GROWTH or refresh < LEAST_REFRESH_SPEEDUP)


if __name__ == "__main__":
    sys.exit(main())
