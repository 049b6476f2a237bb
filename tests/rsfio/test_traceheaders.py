import numpy as np
import pytest

from rsfinv import InputError
from rsfinv import rsfio as rsf
from rsfinv.rsfio.traceheaders import STANDARD_KEYS
from support import SHARED, needs_madagascar, needs_shared, run


def headers(override=None, **keys):
    table = np.zeros((2, 91), "i4")
    for key, value in keys.items():
        table[:, STANDARD_KEYS.index(key)] = value
    rsf.write("head.rsf", table)
    return rsf.TraceHeaders(rsf.Input(path="head.rsf"), scalco=override)


@pytest.mark.parametrize(("scalco", "factor"), [(-100, 100), (0, 1), (1, 1), (10, 0.1)])
def test_scalars(scalco, factor):
    stored = {key: round(value * factor) for key, value in {"sx": 500_010, "sy": 6_000_020, "gx": 500_110}.items()}
    sources, receivers = headers(scalco=scalco, scalel=-10, selev=415, gelev=-20, **stored).positions()
    np.testing.assert_allclose([sources[0], receivers[1]], [[500_010, 6_000_020, 41.5], [500_110, 0, -2]], rtol=1e-14)


def test_centimetres_survive_in_map_coordinates():
    assert headers(scalco=-100, sy=600_000_001).positions()[0][0, 1] == pytest.approx(6_000_000.01, abs=1e-6)


def test_misleading_scalar_is_reported_and_can_be_replaced(caplog):
    keys = {"scalco": -1000, "sx": 220, "gx": 2420, "offset": 2200}
    headers(**keys).positions()
    assert "give scalco=" in caplog.text
    assert headers(1, **keys).positions()[1][0, 0] == 2420


@pytest.mark.parametrize(("keys", "message"), [({}, "all zero"), ({"sx": 1, "counit": 2}, "seconds of arc")])
def test_no_usable_geometry(keys, message):
    with pytest.raises(InputError, match=message):
        headers(**keys).positions()


@needs_shared
def test_field_headers():
    sources, receivers = rsf.TraceHeaders(rsf.Input(path=SHARED / "rsf" / "poland-head.rsf")).positions()
    assert np.hypot(*(receivers - sources)[:, :2].T).max() == pytest.approx(3517, abs=15)
    assert 41 <= receivers[:, 2].min() < receivers[:, 2].max() < 50


@needs_madagascar
def test_key_order_is_madagascars():
    rsf.write("head.rsf", np.tile(np.arange(91), (2, 1)))
    for column, key in enumerate(STANDARD_KEYS):
        run(f"sfheadermath < head.rsf output={key} > key.rsf")
        assert rsf.read("key.rsf")[0].ravel().tolist() == [column, column]
