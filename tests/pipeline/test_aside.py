import subprocess
import sys

import pytest

SCRIPT = """
import os, threading, time
from pipeline.aside import aside

with aside(os.getpid) as pid:
    assert pid() != os.getpid()
with aside(lambda: 1 / 0) as quotient:
    try:
        quotient()
    except ZeroDivisionError:
        print("raised here")
with aside(lambda: time.sleep(3600)):
    pass
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
with aside(os.getpid) as pid:
    assert pid() == os.getpid()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the work is never set aside")
def test_work_runs_in_a_copy_unless_there_are_threads_and_its_faults_are_not_lost():
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "raised here\n", "")
