"""Runs xplait or a peer in a new process, and measures it."""

import hashlib
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass

XPLAIT = os.path.abspath(os.environ.get("XPLAIT", "target/release/xplait"))


@dataclass
class Run:
    seconds: float
    peak_mb: float
    size: int
    digest: str
    start: bytes

    def last_reply(self):
        return json.loads(self.start.splitlines()[-1])


def run(*command):
    """Keeps only the start of a long output."""
    begin, digest, size, start = time.perf_counter(), hashlib.sha1(), 0, b""
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    while block := child.stdout.read1(1 << 20):
        digest.update(block)
        size += len(block)
        start += block if len(start) < 2_000_000 else b""
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        sys.exit(f"failed: {command}")
    return Run(time.perf_counter() - begin, usage.ru_maxrss / 1000, size, digest.hexdigest(), start)


def xplait(script, *flags):
    return run(XPLAIT, *flags, "-e", script)


def basex(*arguments):
    """Its databases lie in the current folder."""
    return run("env", f"JAVA_ARGS=-Xmx4g -Dorg.basex.path={os.getcwd()}/basex", "basex", *arguments)


def require(holds, what):
    if not holds:
        sys.exit(f"wrong answer: {what}")
