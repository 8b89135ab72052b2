"""Runs that are killed, that fill the disk, or that meet each other."""

import hashlib
import json
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from pipeline import InputError
from pipeline.publish import folder
from pipeline.publish.folder import publish_folder, taking_turns
from tests.questions import three_schools
from tests.servers import PATIENCE_S, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /dev/full")


@pytest.fixture(scope="module")
def forked():
    command, pipe = [sys.executable, "-m", "tests.forked_runs"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, cwd=ROOT) as parent:

        def run_together(*runs):
            print(json.dumps(runs, default=str), file=parent.stdin, flush=True)
            return json.loads(parent.stdout.readline())

        yield run_together


def order(town, **changes):
    places = {"plan_file": "plan.toml", "out": "out", "cache": "cache", "diary": "diary"}
    return {role: town.folder / name for role, name in places.items()} | changes


def diary(town):
    """The stages that the last run finished, and those in which it searched."""
    path = town.folder / "diary"
    entries = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []
    path.unlink(missing_ok=True)
    return [
        [stage for event, stage in entries if event == kind] for kind in ("finished", "searched")
    ]


def whole_plan(path):
    """Its files' digests, which are checked against the manifest."""
    listed = json.loads((path / "manifest.json").read_text())["files"]
    files = {str(file.relative_to(path)): file for file in path.rglob("*") if file.is_file()}
    del files["manifest.json"]
    digests = {name: hashlib.sha256(file.read_bytes()).hexdigest() for name, file in files.items()}
    assert digests == {name: about["sha256"] for name, about in listed.items()}
    return digests


def test_a_run_killed_in_any_stage_harms_nothing_and_the_next_resumes(town, forked):
    town.solver["threads"] = 1  # so that stages come in one order
    town.fill()
    town.write()
    assert forked(order(town, out=town.folder / "old")) == [0]
    old = whole_plan(town.folder / "old")
    shutil.rmtree(town.folder / "cache")
    diary(town)
    town.live(1371, 17)
    town.write()
    assert forked(order(town)) == [0]
    new, (stages, searches) = whole_plan(town.out), diary(town)
    assert new != old
    assert searches

    for stage in dict.fromkeys(stages):
        for leftover in (town.out, town.folder / "cache"):
            shutil.rmtree(leftover)
        shutil.copytree(town.folder / "old", town.out)
        assert forked(order(town, dies_in=stage)) == [-signal.SIGKILL], stage
        assert whole_plan(town.out) == old, stage
        finished, _ = diary(town)
        assert forked(order(town)) == [0], stage
        assert whole_plan(town.out) == new, stage
        assert diary(town)[1] == [search for search in searches if search not in finished], stage


_KILLED_AT_A_STEP = """
import json, os, signal, sys
from itertools import count
from pathlib import Path
from pipeline.publish import folder

def write(name):
    def fill(staging):
        (staging / "table").write_text(name)
        (staging / "manifest.json").write_text(json.dumps({"generator": "schoolrun"}))
    return fill

root = Path(sys.argv[1])
if sys.argv[2] == "by two renames":
    folder._exchange = lambda *_: False
for last_step in count():
    out = root / str(last_step) / "out"
    folder.publish_folder(out, write("old"))
    if not (child := os.fork()):
        steps = count()
        sys.addaudithook(
            lambda event, _: event != "os.kill"
            and next(steps) == last_step
            and os.kill(os.getpid(), signal.SIGKILL)
        )
        folder.publish_folder(out, write("new"))
        os._exit(0)
    if os.waitpid(child, 0)[1] != signal.SIGKILL:
        break
"""


@pytest.mark.parametrize("swap", ["in one step", "by two renames"])
def test_a_run_killed_at_any_step_of_publishing_loses_no_plan(tmp_path, swap):
    def write(staging):
        (staging / "table").write_text("next")
        (staging / "manifest.json").write_text('{"generator": "schoolrun"}')

    command = [sys.executable, "-c", _KILLED_AT_A_STEP, tmp_path, swap]
    subprocess.run(command, check=True, cwd=ROOT)
    published = set()
    for out in [trial / "out" for trial in tmp_path.iterdir()]:
        with taking_turns(out, pytest.fail):
            published.add(before := (out / "table").read_text())
            assert folder.holds_plan(out)
            publish_folder(out, write)
        kept = [table.read_text() for table in out.with_name("out.history").rglob("table")]
        assert {"old", before} <= set(kept)
        assert [path.name for path in out.parent.glob(".*") if path.is_dir()] == []
    assert published == {"old", "new"}


def test_a_disk_that_fills_at_any_file_leaves_the_last_plan(town, monkeypatch):
    def digest_unless_endless(file, name, digest=hashlib.file_digest):
        return hashlib.sha256() if Path(file.name).is_char_device() else digest(file, name)

    town.fill()
    town.plan()
    old, stage = whole_plan(town.out), folder._stage
    town.live(1371, 17)
    for name in [*old, "manifest.json"]:

        def stage_on_a_full_disk(staging, target, write, name=name):
            def write_until_full(staging):
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / name).symlink_to("/dev/full")
                write(staging)

            stage(staging, target, write_until_full)

        with monkeypatch.context() as patch:
            patch.setattr(folder, "_stage", stage_on_a_full_disk)
            patch.setattr(hashlib, "file_digest", digest_unless_endless)
            with pytest.raises(InputError, match=r"cannot be written: .*No space left on device"):
                town.plan()
        assert whole_plan(town.out) == old
        assert not list(town.folder.glob(".out.staging"))
    assert len(town.plan().pupils) == len(town.pupils)
    assert whole_plan(town.out) != old


def test_a_full_disk_after_the_swap_still_publishes_and_keeps_the_earlier_plan(town, monkeypatch):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    town.fill()
    town.plan()
    old = whole_plan(town.out)
    town.live(1371, 17)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "_archive", no_room)
        town.plan()
    new = whole_plan(town.out)
    town.plan()
    kept = [whole_plan(path) for path in (town.folder / "out.history").iterdir()]
    assert sorted(kept, key=lambda plan: plan != old) == [old, new]


def test_runs_at_once_on_one_cache_and_one_folder(town, forked):
    three_schools(town).write()
    alone = town.folder / "alone"
    assert forked(order(town, out=alone, cache=town.folder / "own cache")) == [0]
    apart = [town.folder / name for name in ("first", "second")]
    assert forked(*(order(town, out=out) for out in [*apart, town.out, town.out])) == [0] * 4
    [earlier] = (town.folder / "out.history").iterdir()
    for published in (*apart, town.out, earlier):
        assert whole_plan(published) == whole_plan(alone)

    diary(town)
    assert forked(order(town)) == [0]
    assert diary(town)[1] == []
    assert not list((town.folder / "cache").rglob("*.partial"))


def test_a_second_run_waits_for_its_turn_and_says_so(tmp_path):
    waiting, events = threading.Event(), []

    def second_run():
        with taking_turns(tmp_path / "out", lambda _: waiting.set()):
            events.append("second")

    second = threading.Thread(target=second_run)
    with taking_turns(tmp_path / "out", pytest.fail), taking_turns(tmp_path / "out", pytest.fail):
        second.start()
        assert waiting.wait(PATIENCE_S)
        second.join(0.2)
        events.append("first")
    second.join()
    assert events == ["first", "second"]


def test_every_damaged_entry_is_rebuilt(town, empty_cache):
    town.fill()
    files = town.plan().manifest["files"]
    entries = {entry: entry.read_bytes() for entry in empty_cache.rglob("*.npz")}
    assert len({entry.parent for entry in entries}) >= 3
    for entry, whole in entries.items():
        entry.write_bytes(whole[: len(whole) // 2])
    assert town.plan().manifest["files"] == files
    assert all(entry.stat().st_size > len(whole) // 2 for entry, whole in entries.items())
