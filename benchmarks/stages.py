"""Runs `schoolrun plan --direct` in a new process, and says where its time and memory went."""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SEARCHES = "Route"
PER_SCHOOL = ("Measure", "Bound", SEARCHES)  # stages whose names start so are added up
REST = "Start-up, and between stages"

# The command line, also printing when each stage began and ended.
_PLAN = """
import json, os, time
from contextlib import contextmanager

from flows.cli import app
from flows.terminal import TerminalProgress

@contextmanager
def timed_stage(progress, name, stage=TerminalProgress.stage):
    began = time.perf_counter()
    with stage(progress, name):
        yield
    os.write(1, f"\\nstage {json.dumps([name, began, time.perf_counter()])}\\n".encode())

TerminalProgress.stage = timed_stage
app()
"""


class Run(NamedTuple):
    wall_s: float
    peak_mb: int  # of the largest process
    output: list[str]

    @property
    def stage_s(self) -> dict[str, float]:
        """Wall time by stage, all schools together. Time that stages share is counted once."""
        stages = [json.loads(line[6:]) for line in self.output if line.startswith("stage [")]
        seconds: dict[str, float] = defaultdict(float)
        counted_to = float("-inf")
        for name, began, ended in sorted(stages, key=lambda stage: stage[1]):
            verb = name.split()[0]
            kind = verb if verb in PER_SCHOOL else name
            seconds[kind] += max(0, ended - max(began, counted_to))
            counted_to = max(counted_to, ended)
        return {**seconds, REST: self.wall_s - sum(seconds.values())}


def timed_plan(
    plan_file: Path, out: Path, cache: Path, flags: Sequence[object], **environment: str
) -> Run:
    arguments = ["plan", plan_file, "--out", out, "--direct", *flags]
    return timed(_PLAN, arguments, SCHOOLRUN_CACHE_DIR=str(cache), **environment)


def timed(script: str, arguments: Sequence[object], **environment: str) -> Run:
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        assert process.stdout
        output = process.stdout.read().splitlines()
        _, status, usage = os.wait4(process.pid, 0)
    wall_s = time.perf_counter() - began
    if status:
        sys.exit("\n".join(output))
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Run(wall_s, round(peak_mb), output)
