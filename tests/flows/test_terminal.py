import re
import threading

from rich.text import Text

from flows.terminal import TerminalProgress
from pipeline.runner import Job, Runner
from tests.servers import PATIENCE_S, wait_for


def test_a_district_s_searches_share_one_line_of_the_terminal(capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "60"}.items():
        monkeypatch.setenv(name, value)
    shown, last_eight = [], threading.Barrier(8)

    def has_counted_the_rest():
        shown.append(capsys.readouterr().err)
        return "260 of 268 done" in "".join(shown)

    def search(number):
        if number >= 260:
            if last_eight.wait(PATIENCE_S) == 0:
                wait_for(has_counted_the_rest)
            last_eight.wait(PATIENCE_S)

    jobs = [Job(f"Route [red]{number}", lambda n=number: search(n)) for number in range(268)]
    Runner(TerminalProgress()).run_all("268 searches", jobs, 8)
    drawn = "".join(shown) + capsys.readouterr().err
    frames = [Text.from_ansi(frame).plain for frame in re.split(r"[\r\n]", drawn)]
    assert drawn.count("\n") <= 2
    assert max(map(len, frames)) < 60
    assert any("260 of 268 done. Route [red]26" in frame for frame in frames)
