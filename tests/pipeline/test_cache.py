import numpy as np
import pytest

import solvers
from pipeline import streets
from pipeline.cache import cached, content_key
from pipeline.network import Footways, Roads


def test_keys_tell_content_apart():
    big = np.zeros(5000)
    changed = big.copy()
    changed[2500] = 1
    parts = [(big,), (changed,), (big.reshape(2, -1),), (big.view(int),), ("a", "b"), ("ab",)]
    assert len({content_key(*part) for part in parts}) == len(parts)
    assert content_key(changed[::2]) == content_key(changed[::2].copy())


def test_no_damage_to_an_entry_goes_unnoticed(empty_cache):
    def compute():
        return {"first": np.arange(4), "second": np.ones(2)}

    cached("stage", "key", compute)
    [entry] = empty_cache.rglob("*.npz")
    whole = entry.read_bytes()
    flips = (whole[:n] + bytes([whole[n] ^ 0x55]) + whole[n + 1 :] for n in range(len(whole)))
    for damaged in (b"", whole[:100], *flips):
        entry.write_bytes(damaged)
        found = {name: array.tolist() for name, array in cached("stage", "key", compute).items()}
        assert found == {"first": [0, 1, 2, 3], "second": [1, 1]}


def test_a_cache_that_cannot_be_written_is_done_without(empty_cache):
    empty_cache.write_text("a file where the folder should be")
    assert cached("stage", "key", lambda: {"a": np.arange(2)})["a"].tolist() == [0, 1]


def test_a_second_run_repeats_no_work_and_a_change_only_its_own(town, empty_cache, monkeypatch):
    town.schools["elm"] = (1050, 1200, "09:00", "15:30")
    town.fill("oak")
    town.fill("elm")
    first = town.plan()
    with monkeypatch.context() as patch:
        for owner, name in (
            (solvers, "solve"),
            (streets, "load_network"),
            (Footways, "within"),
            (Roads, "matrix"),
        ):
            patch.setattr(owner, name, lambda *_, name=name: pytest.fail(f"{name} ran again"))
        assert town.plan().manifest["files"] == first.manifest["files"]

    solved, solve = [], solvers.solve
    monkeypatch.setattr(solvers, "solve", lambda *given: solved.append(given) or solve(*given))
    town.live(1900, 2110, school="elm")
    town.plan()
    assert [problem.pupils.sum() for problem, *_ in solved] == [17, 17]
