import numpy as np

from Recipes import figures
from Recipes.data import Data
from rsfinv import Axis


def test_compared_panels_share_a_clip_and_the_error_is_shown(tmp_path):
    truth = Data(np.sin(np.arange(200.0)).reshape(10, 20), [Axis(20, 0, 0.5, "Time", "s"), Axis(10, 0, 2, "x", "m")])
    figure = figures.compare({"Ours": truth.like(3 * truth.values), "Truth": truth}, truth="Truth")
    panels = figure.axes[:3]
    assert [panel.get_title("left") for panel in panels] == ["(a) Ours", "(b) Truth", "(c) Ours: error"]
    assert len({panel.images[0].get_clim() for panel in panels}) == 1
    np.testing.assert_allclose(panels[2].images[0].get_array(), 2 * truth.values.T)
    assert (panels[0].get_ylabel(), panels[0].get_xlabel(), panels[0].get_ylim()) == (
        "Time (s)",
        "x (m)",
        (9.75, -0.25),
    )
    figures.save(figure, tmp_path / "figure.pdf")
    assert b"CreationDate" not in (tmp_path / "figure.pdf").read_bytes()
