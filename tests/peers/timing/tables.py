"""Times xplait, and prints the tables."""

from pathlib import Path
from statistics import geometric_mean, median

from shell import Shell

from .peers import Run
from .queries import VARIABLE, gives_value

BASELINE_ROUNDS = 5


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def quoted(query: str) -> str:
    return "`" + query[:70].replace("|", "\\|") + "`"


def own_timing(shell: Shell, query: str) -> tuple[str, float, float] | str:
    """The answer, and the times of a warm and of the first run; or else the error."""
    if f"${VARIABLE[0]}" in query:
        shell.ask('let ${} = "{}"'.format(*VARIABLE))
    if not (reply := shell.ask(f"bench eval {query}"))["ok"]:
        return str(reply["error"])
    timing = reply["tables"]["eval"][0]
    answer = shell.require(f"eval {query}")["value"] if gives_value(query) else timing["nodes"]
    return f"{answer:.15g}" if isinstance(answer, float) else str(answer), timing["ms"], timing.get("first_ms", float("nan"))


def against_peers(shell: Shell, load_ms: float, queries: list[str], runs: dict[str, Run]) -> dict[str, float]:
    """The speed-up over the fastest peer, for each query on which all that finished agree."""
    heading("query", "nodes or value", "xplait ms", "first run", *runs, "speed-up")
    row("(load)", "", f"{load_ms:.0f}", "", *(f"{run.load_ms:.0f}" for run in runs.values()), "")
    speedups = {}
    for query in dict.fromkeys(queries):
        own, theirs = own_timing(shell, query), {name: run.answer(query) for name, run in runs.items()}
        finished = [answer for answer in theirs.values() if answer]
        lines = {name: run.lines[query] for name, run in runs.items()}
        if isinstance(own, str) or {answer for _, answer in finished} != {own[0]} or "crash" in lines.values():
            print(f"ANSWERS DIFFER on {query}: {own} against {lines}")
            continue
        answer, ms, first_ms = own
        speedups[query] = min(finished)[0] / ms
        times = (f"{timing[0]:.3f}" if timing else "timeout" for timing in theirs.values())
        row(quoted(query), answer, f"{ms:.4f}", f"{first_ms:.3f}", *times, f"{speedups[query]:.1f}")
    return speedups


def summary(groups: dict[str, list[str]], speedups: dict[str, float]) -> None:
    heading("queries", "number", "least speed-up", "geometric mean")
    for group, queries in [*groups.items(), ("all", sum(groups.values(), []))]:
        if ratios := [speedups[query] for query in queries if query in speedups]:
            row(group, len(ratios), f"{min(ratios):.1f}", f"{geometric_mean(ratios):.1f}")


def against_baseline(shell: Shell, baseline: Shell, queries: list[str]) -> None:
    heading("query", "baseline ms", "xplait ms", "ratio")
    ratios = []
    for query in queries:
        times: dict[Shell, list[float]] = {baseline: [], shell: []}
        # Taking turns spreads the machine's changing load over both.
        for turn in range(BASELINE_ROUNDS):
            for timed in (baseline, shell) if turn % 2 else (shell, baseline):
                times[timed].append(timed.require(f"bench eval {query}")["tables"]["eval"][0]["ms"])
        old, new = map(median, times.values())
        ratios.append(new / old)
        row(quoted(query), f"{old:.4f}", f"{new:.4f}", f"{new / old:.2f}")
    print(
        f"\nTime against the baseline on {len(ratios)} queries: {geometric_mean(ratios):.2f} in geometric mean, {max(ratios):.2f} at worst."
    )


def loading(program: Path, documents: list[Path]) -> None:
    heading("document", "bytes", "load ms", "ns a byte", "roxmltree ms", "ratio", "peak memory", "final memory")
    for document in documents:
        with Shell(program, patience=600) as shell:
            shell.load(document)
            peak, final = shell.memory("VmHWM"), shell.memory("VmRSS")
        with Shell(program, patience=600) as shell:
            load = shell.require(f'bench load "{document}"')["tables"]["load"][0]
        size, ms = load["bytes"], load["load_ms"]
        times = f"{ms:.0f}", f"{ms * 1e6 / size:.2f}", f"{load['roxmltree_ms']:.0f}", f"{load['ratio']:.2f}"
        row(document.stem, f"{size:,}", *times, f"{peak / size:.2f} x", f"{final / size:.2f} x")
