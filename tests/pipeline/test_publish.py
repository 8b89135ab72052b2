import errno
import json
from pathlib import Path

import pytest

from pipeline import InputError
from pipeline.publish import folder
from pipeline.publish.folder import check_destination, publish_folder


def plan_named(name):
    def write(staging):
        (staging / "table").write_text(name)
        (staging / "manifest.json").write_text(json.dumps({"generator": "schoolrun"}))

    return write


def plans_under(root):
    return sorted(path.read_text() for path in root.rglob("table"))


@pytest.fixture(params=["in one step", "by two renames"])
def out(request, tmp_path, monkeypatch):
    if request.param == "by two renames":
        monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    publish_folder(tmp_path / "out", plan_named("first"))
    return tmp_path / "out"


def test_every_earlier_plan_is_kept_with_whatever_was_added_to_it(out):
    (out / "notes.txt").write_text("mine")
    earlier = publish_folder(out, plan_named("second"))
    publish_folder(out, plan_named("third"))
    assert (earlier / "notes.txt").read_text() == "mine"
    assert plans_under(out) == ["third"]
    assert plans_under(out.with_name("out.history")) == ["first", "second"]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failure_while_writing_changes_nothing(out, failure, raised):
    def write(staging):
        (staging / "table").write_text("half")
        raise failure

    with pytest.raises(raised):
        publish_folder(out, write)
    assert plans_under(out.parent) == plans_under(out) == ["first"]


def test_a_failed_last_rename_puts_the_earlier_plan_back(out, monkeypatch):
    rename = Path.rename

    def fail_for_staging(source, target):
        if source.name.endswith(".staging"):
            raise OSError(errno.EIO, "Input/output error")
        return rename(source, target)

    monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "rename", fail_for_staging)
    with pytest.raises(InputError, match="Input/output error"):
        publish_folder(out, plan_named("second"))
    assert plans_under(out) == ["first"]


@pytest.mark.parametrize("whole", [True, False])
def test_what_a_killed_run_left_is_kept_only_if_it_is_a_whole_plan(out, whole):
    staging = out.with_name(".out.staging")
    staging.mkdir()
    plan_named("left")(staging)
    if not whole:
        (staging / "manifest.json").unlink()
    publish_folder(out, plan_named("second"))
    assert plans_under(out.parent) == ["first", *(["left"] * whole), "second"]


def test_a_link_and_its_folder_s_permissions_survive(out):
    out.chmod(0o700)
    link = out.with_name("latest")
    link.symlink_to(out)
    publish_folder(link, plan_named("second"))
    assert link.is_symlink()
    assert (plans_under(out), out.stat().st_mode & 0o777) == (["second"], 0o700)


@pytest.mark.parametrize("manifest", [None, '{"format_version": 1}', "[]", "not JSON"])
def test_a_folder_that_is_not_a_plan_is_left_alone(tmp_path, manifest):
    out = tmp_path / "documents"
    out.mkdir()
    (out / "table").write_text("mine")
    if manifest:
        (out / "manifest.json").write_text(manifest)
    with pytest.raises(InputError, match=r"not a schoolrun plan \(.*table\)"):
        publish_folder(out, plan_named("first"))
    assert plans_under(tmp_path) == ["mine"]


def test_destinations_that_cannot_work_are_refused_early(out, monkeypatch):
    with pytest.raises(InputError, match="is a file"):
        check_destination(out / "table")
    with pytest.raises(InputError, match="not a writable folder"):
        check_destination(out / "table" / "deeper")
    with pytest.raises(InputError, match="holds the input table"):
        check_destination(out, [out / "table"])
    monkeypatch.chdir(out)
    with pytest.raises(InputError, match="cannot be replaced whole"):
        check_destination(Path())
