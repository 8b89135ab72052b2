import pytest

from pipeline.errors import InputError
from pipeline.whole_file import whole_file


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    out = tmp_path / "out"
    out.write_bytes(b"old")
    with pytest.raises(InputError, match="No space"), whole_file(out) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_linked_file_is_written_in_place_for_those_who_hold_it_open(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_bytes(b"old")
    link.symlink_to(target)
    with target.open("rb") as holder:
        with whole_file(link) as file:
            file.write(b"new")
        assert holder.read() == b"new"
