import hashlib
import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.rsfio import session
from support import write_raw


@contextmanager
def checkpoint(*words, data=(1.0, 2.0)):
    rsf.write("data.rsf", data)
    par = rsf.Par(["data=data.rsf", "checkpoint=state", *words])
    with session.running(session.Session("sftest", par)):
        par.float("eps", 0.5)
        par.bool("verb", False)
        rsf.Input("data").read()
        yield rsf.CheckpointFile(par.string("checkpoint"))


@pytest.fixture
def saved():
    with checkpoint() as store:
        assert store.load() is None
        store.save({"step": 2})
        store.save({"step": 3, "model": np.arange(6, dtype="f4").reshape(2, 3).T, "empty": np.zeros((0, 3))})


def test_resumes_from_the_last_save(saved):
    with checkpoint("verb=y", "eps=0.5") as store:
        state = store.load()
    assert state["step"] == 3
    assert state["model"].tolist() == [[0, 3], [1, 4], [2, 5]]
    assert sorted(path.name for path in Path().iterdir()) == ["data.rsf", "data.rsf@", "state"]


def test_other_parameters(saved):
    with pytest.raises(InputError, match="eps= differs"), checkpoint("eps=1") as store:
        store.load()


def test_other_data(saved):
    with pytest.raises(InputError, match="the data file differs"), checkpoint(data=(1.0, 2.5)) as store:
        store.load()


@pytest.mark.parametrize("keep", [10, 300, -5])
def test_damaged_file_is_refused_and_left(saved, keep):
    damaged = Path("state").read_bytes()[:keep]
    Path("state").write_bytes(damaged)
    with pytest.raises(InputError, match="damaged or not a checkpoint"), checkpoint() as store:
        store.load()
    assert Path("state").read_bytes() == damaged


def test_later_format(saved):
    with open("state", "wb") as stream:
        np.savez(stream, _record=json.dumps({"format": 2, "generation": 1, "identity": {}}))
    with pytest.raises(InputError, match="has format 2"), checkpoint() as store:
        store.load()


def test_checkpoint_that_names_an_input():
    with pytest.raises(InputError, match="would overwrite an input"), checkpoint("checkpoint=data.rsf@"):
        pass


@contextmanager
def model_checkpoint(words):
    write_raw("vel.rsf", np.full((2, 2), 5000.0), f"d1=10 d2=10 {words}")
    with session.running(session.Session("sftest", rsf.Par(["vel=vel.rsf", "checkpoint=state"]))):
        rsf.Units(length="m").velocity(rsf.Input("vel"), 2)
        yield rsf.CheckpointFile("state")


@pytest.mark.parametrize(
    ("before", "after"),
    [('label="Velocity (m/s)"', 'label="Velocity (ft/s)"'), ('label2="x (m)"', 'label2="x (ft)"')],
)
def test_a_unit_that_changed_in_a_label(before, after):
    with model_checkpoint(before) as store:
        store.load()
        store.save({"step": 1})
    with pytest.raises(InputError, match="the vel file differs"), model_checkpoint(after) as store:
        store.load()
    with model_checkpoint(before) as store:
        assert store.load()["step"] == 1


def test_a_record_without_labels_resumes():
    """As the first release wrote it."""
    digest = hashlib.sha256(np.float32([1, 2]).tobytes()).hexdigest()
    identity = {"the program": "sftest", "the number of ranks": 1, "eps=": 0.5}
    identity["the data file"] = f"[(2, 0.0, 1.0, '')] None {digest}"
    with open("state", "wb") as stream:
        np.savez(stream, step=4, _record=json.dumps({"format": 1, "generation": 1, "identity": identity}))
    with checkpoint() as store:
        assert store.load()["step"] == 4
