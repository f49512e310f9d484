"""A long-lived xplait process that answers one command at a time."""

import json
import os
import select
import subprocess
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent.parent
Reply = dict[str, Any]


def binary() -> Path:
    """The binary that XPLAIT names, or else a fresh release build."""
    if "XPLAIT" in os.environ:
        return Path(os.environ["XPLAIT"])
    subprocess.run(["cargo", "build", "--quiet", "--release", "--manifest-path", PROJECT / "Cargo.toml"], check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")) / "release" / "xplait"


class Shell:
    """After a crash or a hang, the next command gets a new process with the same setup and document."""

    def __init__(self, program: Path, setup: list[str] | None = None, patience: float = 60) -> None:
        self.program, self.setup, self.patience = program, setup or [], patience
        self.loading: list[str] = []
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Shell":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def ask(self, command: str) -> Reply:
        if not self.process:
            arguments = [str(self.program), "--json", "--keep-going"]
            self.process = subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            for earlier in self.setup + self.loading:
                self.require(earlier)
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(command.encode() + b"\n")
        self.process.stdin.flush()
        in_time, _, _ = select.select([self.process.stdout], [], [], self.patience)
        if in_time and (line := self.process.stdout.readline()):
            return dict(json.loads(line))
        self.stop()
        return {"ok": False, "error": "crash" if in_time else "timeout"}

    def require(self, command: str) -> Reply:
        reply = self.ask(command)
        if not reply["ok"]:
            raise SystemExit(f"{self.program}: {command}: {reply['error']}")
        return reply

    def load(self, document: Path) -> Reply:
        self.loading = []
        reply = self.require(command := f'load d "{document}"')
        self.loading = [command]
        return reply

    def memory(self, field: str) -> int:
        """Resident bytes: `VmHWM` is the peak, and `VmRSS` the present."""
        assert self.process
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) * 1024
