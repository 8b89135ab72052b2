"""Plans in processes of their own, forked from this one once it has loaded the kernels.

Each line of input is a JSON list of runs to start together. The reply lists their exit codes.
"""

import json
import os
import signal
import sys
import traceback
from pathlib import Path

import solvers
from pipeline import network
from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.term import run_term
from solvers.duties.kernels import entry as duty_kernels


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def plan(plan_file, out, cache, diary, seed=None, dies_in=None):
    """A run dies just before its stage would put a file in place, or else as the stage ends."""
    os.environ["SCHOOLRUN_CACHE_DIR"] = cache
    solve, stages = solvers.solve, []

    def note(event):
        with Path(diary).open("a") as file:
            print(json.dumps([event, stages[-1]]), file=file)

    def die_before_placing(event, arguments):
        seals_plan = event == "open" and str(arguments[0]).endswith("staging/manifest.json")
        if stages[-1:] == [dies_in] and (event == "os.rename" or seals_plan):
            die()

    class Watched(Runner):
        def run(self, name, work, **options):
            stages.append(name)
            value = super().run(name, work, **options)
            if name == dies_in:
                die()
            note("finished")
            stages.pop()
            return value

    solvers.solve = lambda *given: note("searched") or solve(*given)
    sys.addaudithook(die_before_placing)
    run_term(Path(plan_file), Path(out), Overrides(seed=seed), Watched())


def start(run):
    if child := os.fork():
        return child
    try:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        plan(**run)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


if __name__ == "__main__":
    network.compile_kernels(None)
    solvers.compile_kernels()
    duty_kernels.load(None)
    for line in sys.stdin:
        children = [start(run) for run in json.loads(line)]
        codes = [os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) for child in children]
        print(json.dumps(codes), flush=True)
