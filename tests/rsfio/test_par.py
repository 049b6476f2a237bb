from pathlib import Path

import pytest

from rsfinv import InputError
from rsfinv.rsfio import Par


def test_types_defaults_and_the_last_value():
    par = Par(["niter=3", "niter=1e2", "eps=.5", "adj=1", "verb=No", 'label="a b"', "tol="])
    assert (par.int("niter"), par.float("eps"), par.bool("adj"), par.bool("verb")) == (100, 0.5, True, False)
    assert (par.string("label"), par.float("tol", 0.1), par.float("fmax", None)) == ("a b", 0.1, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parameter_file(encoding):
    Path("shared.par").write_bytes('eps=1 tol=2\r\n#eps=9 caf\u00e9\r\nvel="my model.rsf"\r\n'.encode(encoding))
    par = Par(["eps=0", "par=shared.par", "tol=3"])
    assert (par.float("eps"), par.float("tol"), par.string("vel")) == (1, 3, "my model.rsf")


@pytest.mark.parametrize(
    ("word", "getter", "message"),
    [
        ("x=five", "int", "x=five: expected a whole number"),
        ("x=2.5", "int", "expected a whole number"),
        ("x=nan", "float", "expected a number"),
        ("x=0,5", "float", "expected a number"),
        ("x=maybe", "bool", "expected y or n"),
        ("y=1", "float", "x= is required"),
        ("data.rsf", "int", "not key=value"),
        ("par=nowhere", "int", "par=nowhere: cannot be read"),
        ("par=/dev/zero", "int", "limit of 16 MiB"),
    ],
)
def test_bad_parameter(word, getter, message):
    with pytest.raises(InputError, match=message):
        getattr(Par([word]), getter)("x")


def test_unknown_key_names_the_nearest(caplog):
    Par(["nitr=5", "icpu=1", "ncpu=2", "--out=x"]).warn_of_unknown(["niter", "eps"])
    assert caplog.messages == ["nitr= is not a parameter; did you mean niter=?"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("z0 = 20", {"z0": "20"}),
        ("z0 =20\ndatum= 40 # metres", {"z0": "20", "datum": "40"}),
        ('z0\t=\t20  title = "a = b"', {"z0": "20", "title": "a = b"}),
        ("title= z0=20", {"z0": "20"}),
        ("title= z0 = 20", {"z0": "20"}),
        ("title= # none\n# z0 = 20", {}),
    ],
)
def test_spaces_around_the_equals_sign_in_a_file(text, expected):
    Path("run.par").write_text(text)
    par = Par(["par=run.par"])
    assert {key: par.string(key) for key in ("z0", "datum", "title") if key in par} == expected
