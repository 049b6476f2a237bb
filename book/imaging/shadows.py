"""Images and their data, drawn and scored."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from imaging.earth import ray_up
from Recipes import figures
from Recipes.claims import Claim
from Recipes.data import Data
from rsfinv import Axis

TITLES = ("Migration", "Geophysical", "Geological")


def rays(velocity: Data, *, start: list[float], reach: float) -> Figure:
    """Pairs of rays from a point of the reflector. Those that surface more than ``reach`` apart are not recorded."""
    figure, (panel,) = figures.page(height=2.2)
    limits = float(velocity.values.min()), float(velocity.values.max())
    figures.image(panel, velocity, limits=limits, colours="cividis", bar="Velocity (m/s)")
    for degrees in range(2, 50, 4):
        left, right = (ray_up(velocity, (start[0], start[1]), sign * degrees) for sign in (-1, 1))
        colour = figures.COLOURS[int(right[-1, 0] - left[-1, 0] > reach)]
        panel.plot(*np.r_[left[::-1], right].T, color=colour, linewidth=0.6)
    panel.axhline(start[1], color="k")
    panel.set(xlim=(start[0] - 1.7 * start[1], start[0] + 1.7 * start[1]), ylim=(velocity.axes[0].last, 0))
    return figure


def amplitudes(image: Data) -> NDArray:
    """The reflector's amplitude (x, p) over its median along x, which should be 1 everywhere."""
    depths = image.axes[0].n
    size = np.linalg.norm(image.values[..., depths // 4 : depths - depths // 4], axis=-1)
    return size / np.median(size[len(size) // 5 : -len(size) // 5], axis=0)


def _well_inside(image: Data) -> NDArray:
    ratios = amplitudes(image)
    return ratios[len(ratios) // 5 : -len(ratios) // 5, ratios.shape[1] // 2 : ratios.shape[1] * 6 // 7]


def _rays(image: Data) -> Axis:
    return replace(image.axes[1], d=1e3 * image.axes[1].d, unit="s/km")


def maps(*images: Data, spread: float = 1.0) -> Figure:
    figure, panels = figures.page(1, len(images), height=2.1, share=True)
    for panel, image in zip(panels, images, strict=True):
        section = Data(amplitudes(image), [_rays(image), image.axes[2]])
        figures.image(
            panel,
            section,
            limits=(1 - spread, 1 + spread),
            colours="RdBu_r",
            bar="Amplitude over median" if panel is panels[-1] else None,
        )
        panel.label_outer()
    figures.name_panels(panels, TITLES)
    return figure


def cubes(data: Data, image: Data, *, at: float) -> Figure:
    """Each cube as two sections, which cross at the midpoint ``at`` and at two thirds of the second axis."""
    figure, panels = figures.page(2, 2, height=4.6)
    for row, cube in zip(
        (panels[:2], panels[2:]), (data, Data(image.values, [image.axes[0], _rays(image), image.axes[2]])), strict=True
    ):
        down, second, line = cube.axes
        across, midpoint, clip = (
            second.n * 2 // 3,
            round((at - line.o) / line.d),
            figures.common_clip(cube, percentile=99.8),
        )
        figures.image(row[0], Data(cube.values[:, across], [down, line]), clip=clip)
        figures.image(row[1], cube.like(cube.values[midpoint]), clip=clip, bar="Amplitude")
        row[0].axvline(at, color=figures.COLOURS[1], linewidth=0.5)
        row[1].axvline(second.values[across], color=figures.COLOURS[1], linewidth=0.5)
    figures.name_panels(panels, ("Common offset", "Common midpoint", "Common ray parameter", "Image gather"))
    return figure


def lost(truth: Data, geophysical: Data, geological: Data, *, offset: int) -> Figure:
    def section(cube: Data) -> Data:
        return Data(cube.values[:, offset], [truth.axes[0], truth.axes[2]])

    sections = {"Geophysical": section(geophysical), "Geological": section(geological), "Truth": section(truth)}
    return figures.compare(
        sections, truth="Truth", columns=2, height=3.8, clip=0.5 * np.abs(sections["Truth"].values).max()
    )


def judge(truth: Data, *files: Data, recorded: int, hole: float) -> tuple[dict, list[Claim]]:
    """The three images, then the data of the two inversions. Migration must fall to ``hole`` somewhere."""
    shadow = [float(np.percentile(_well_inside(image), 5)) for image in files[:3]]
    span = np.s_[
        len(truth.values) // 10 : -len(truth.values) // 10, recorded : recorded + (truth.axes[1].n - recorded) * 3 // 4
    ]
    true, *found = (cube.values[span].ravel() for cube in (truth, *files[3:]))
    amplitude = [float(np.linalg.norm(each) / np.linalg.norm(true)) for each in found]
    agreement = float(np.corrcoef(found[1], true)[0, 1])
    return dict(zip(("migration", "geophysical", "geological"), shadow, strict=True)) | {"correlation": agreement}, [
        Claim("Migration leaves shadow zones", "Weakest amplitude over the median", shadow[0], at_most=hole),
        Claim(
            "Geophysical regularization begins to fill them",
            "Its rise over migration's",
            shadow[1] - shadow[0],
            "",
            (0.9 - hole) / 2,
        ),
        Claim("Geological regularization almost removes them", "Weakest amplitude over the median", shadow[2], "", 0.9),
        Claim("Geophysical: the lost data come back weaker", "Amplitude over the truth's", amplitude[0], "", 0.2, 0.95),
        Claim("Geological: they come back almost whole", "Amplitude over the truth's", amplitude[1], "", 0.85),
        Claim("The recovered data resemble the lost ones", "Correlation", agreement, at_least=0.7, ours=True),
    ]


def judge_gas(*images: Data, expected: list[bool | None]) -> tuple[dict, list[Claim]]:
    """Unevenness is the standard deviation of the amplitudes over their mean, at all but the widest angles."""
    ratios = [
        amplitudes(image)[len(image.values) // 5 : -len(image.values) // 5, : image.axes[1].n * 3 // 4]
        for image in images
    ]
    uneven = [100 * float(each.std() / each.mean()) for each in ratios]
    return dict(zip(("migration", "geophysical", "geological"), uneven, strict=True)), [
        Claim(
            f"Under gas, {title.lower()} amplitudes are more even than migration's",
            "Ratio of standard deviations",
            uneven[0] / each,
            "",
            1.2,
            ours=True,
            expected=verdict,
        )
        for title, each, verdict in zip(TITLES[1:], uneven[1:], expected, strict=True)
    ]
