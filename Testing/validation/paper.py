"""The paper's experiments, through the public interface, for docs/evidence/paper.md."""

import itertools

import numpy as np
from matplotlib.figure import Figure
from scipy import ndimage, spatial, stats

import wesd
from support import data, shapes
from support.reporting import markdown

from .common import first_modes, lpba, spectra

METRICS = {"wesd": "WESD", "shape_dna": "shape-DNA"}
SCORES = ("NN", "first tier", "second tier", "E", "DCG")
# Set by validate.py.
pictures = None


def _figure(width, height):
    return Figure((width, height), dpi=90, layout="constrained")


def _scatter(axes, points, classes, title):
    for name in dict.fromkeys(classes):
        axes.plot(*points[np.array(classes) == name].T, "o", markersize=4, label=name)
    axes.set(title=title, xticks=[], yticks=[])


def ordering():
    random, grid = np.random.default_rng(0), np.indices((200, 200)) - 99.5
    rows, figure = [], _figure(10, 4)
    outlines = {
        "disc": (400, lambda y, x: np.hypot(y, x) < 50),
        "lobed shape": (
            300,
            lambda y, x: (
                np.hypot(y, x)
                < 45 + 14 * np.cos(3 * np.arctan2(y, x)) + 6 * np.sin(2 * np.arctan2(y, x))
            ),
        ),
    }
    for line, (name, (count, inside)) in zip(figure.subplots(2, 9), outlines.items(), strict=True):
        sizes, masks = random.uniform(1, 12, count), []
        for size in sizes:
            field = ndimage.gaussian_filter(
                random.normal(size=grid.shape), (0, *[random.uniform(14, 30)] * 2), mode="wrap"
            )
            field -= field.mean(axis=(1, 2), keepdims=True)
            masks.append(inside(*(grid + size * field / field.std())))
        for angle in random.uniform(0, 2 * np.pi, 100):
            turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
            masks.append(inside(*np.tensordot(turn, grid + random.uniform(-15, 15, (2, 1, 1)), 1)))
        masks.insert(0, inside(*grid))
        first, *others = spectra(wesd.Shape(mask, (1, 1)) for mask in masks)
        scores = np.array([wesd.compare(first, other).nwesd for other in others])
        deformed, rigid = scores[:count], scores[count:]
        rank = stats.spearmanr(sizes, deformed).statistic
        rows.append(
            [
                name,
                f"{np.median(rigid):.4f} / {rigid.max():.4f}",
                f"{np.median(deformed):.4f} / {deformed.max():.4f}",
                f"{rank:.2f}",
            ]
        )
        shown = np.argsort(scores)[np.linspace(0, len(scores) - 1, 8).astype(int)]
        for axes, mask, title in zip(
            line,
            [masks[0], *(masks[k + 1] for k in shown)],
            ["reference", *(f"{s:.4f}" for s in scores[shown])],
            strict=True,
        ):
            axes.imshow(mask, cmap="Greys")
            axes.set(title=title, xticks=[], yticks=[])
    figure.set_figheight(2.9)
    figure.savefig(pictures / "paper-ordering.png")
    return markdown(
        [
            "reference",
            "rigid copies: median / largest nWESD",
            "deformed: median / largest",
            "rank correlation with the size of the deformation",
        ],
        rows,
    )


def scales():
    y, x = shapes.coordinates(90, (1, 1))
    radius, angle = np.hypot(y, x), np.arctan2(y, x)
    masks = {
        "disc": radius < 70,
        "coarse change": radius < 70 + 9 * np.cos(2 * angle),
        "fine change": radius < 70 + 2 * np.cos(24 * angle),
    }
    disc, *changed = spectra(wesd.Shape(mask, (1, 1)) for mask in masks.values())
    figure, powers, rows = _figure(10, 3), (1.1, 1.5, 2, 3, 5), []
    *images, plot = figure.subplots(1, 4, width_ratios=[1, 1, 1, 2.5])
    for axes, (name, mask) in zip(images, masks.items(), strict=True):
        axes.imshow(mask, cmap="Greys")
        axes.set(title=name, xticks=[], yticks=[])
    for name, other in zip(list(masks)[1:], changed, strict=True):
        shares = {p: wesd.mode_contributions(disc, other, p).column("share") for p in powers}
        rows.append([name, *(f"{sum(shares[p][10:]):.1%}" for p in powers)])
        plot.plot(range(1, 201), np.cumsum(shares[1.5]), label=name)
    plot.set(xlabel="Modes", ylabel="Share of WESD^p so far, p = 1.5")
    plot.legend()
    figure.savefig(pictures / "paper-scales.png")
    return markdown(["share of modes 11 to 200", *(f"p = {p}" for p in powers)], rows)


def residuals():
    figure, rows = _figure(9, 3), []
    for axes, (dim, powers) in zip(
        figure.subplots(1, 2), {2: (1.5, 2, 3), 3: (2, 2.5, 3.15)}.items(), strict=True
    ):
        for p in powers:
            axes.semilogy(
                range(3, 301),
                [wesd.residual_ratio(n, p, dim) for n in range(3, 301)],
                label=f"p = {p}",
            )
            rows.append(
                [
                    f"{dim}D, p = {p}",
                    *(f"{wesd.residual_ratio(n, p, dim):.2g}" for n in (50, 100, 200)),
                    f"{wesd.suggest_modes(0.01, p, dim):,}",
                ]
            )
        axes.set(title=f"{dim}D", xlabel="N", ylabel="R(N, p)")
        axes.legend()
    figure.savefig(pictures / "paper-residuals.png")
    return markdown(["R(N, p)", "N = 50", "N = 100", "N = 200", "N for R = 0.01"], rows)


def creatures(folder):
    names, members = zip(*data.zipped(folder / "shapes2d_myth/myth.zip"), strict=True)
    found, classes, figure, rows = (
        spectra(members),
        [name[:-5] for name in names],
        _figure(9, 5),
        [],
    )
    for line, (metric, title) in zip(figure.subplots(2, 3), METRICS.items(), strict=True):
        maps, cells = [], []
        for axes, modes in zip(line, (50, 100, 200), strict=True):
            matrix = wesd.distance_matrix(first_modes(found, modes), metric)
            scores = wesd.retrieval_scores(matrix, classes)
            cells.append(f"{scores.nearest_neighbor:.2f} / {scores.first_tier:.2f}")
            maps.append(wesd.embed(matrix, neighbors=6).points)
            _scatter(axes, maps[-1], classes, f"{title}, N = {modes}")
        rows.append([title, *cells, f"{spatial.procrustes(maps[0], maps[-1])[2]:.4f}"])
    figure.legend(handles=axes.lines, loc="outside lower center", ncols=3)
    figure.savefig(pictures / "paper-creatures.png")
    return markdown(
        [
            "nearest neighbour / first tier",
            "N = 50",
            "N = 100",
            "N = 200",
            "Procrustes disparity of the maps, N = 50 and 200",
        ],
        rows,
    )


def _five(scores):
    return list(scores.table().rows[0].values())[:5]


def shrec(folder):
    names, members = zip(
        *data.zipped(
            folder / "mesh_shrec11/shrec11_meshcnn.zip", lambda name: name.endswith(".obj")
        ),
        strict=True,
    )
    found, classes, figure, rows = (
        spectra(members),
        [name.split("/")[0] for name in names],
        _figure(11, 3.6),
        [],
    )

    def scored(modes, p, metric="wesd", normalize="volume"):
        matrix = wesd.distance_matrix(first_modes(found, modes), metric, p, normalize)
        return wesd.retrieval_scores(matrix, classes)

    axes, by_modes, by_p = figure.subplots(1, 3, width_ratios=[1.4, 1, 1])
    axes.set(xlabel="Recall", ylabel="Precision")
    counts, powers = (10, 25, 50, 100, 150, 200), (1.6, 2, 2.5, 3.15, 4, 5)
    by_modes.plot(counts, [_five(scored(n, 3.15)) for n in counts], "o-")
    by_modes.set(xlabel="N, at p = 3.15", ylabel="WESD's score")
    by_p.plot(powers, [_five(scored(100, p)) for p in powers], "o-")
    by_p.set(xlabel="p, at N = 100")
    by_p.sharey(by_modes)
    by_p.legend(SCORES)
    for metric, p, modes, normalize, papers in [
        ("wesd", 3.15, 100, "volume", "0.9933 0.9020 0.9305 0.6900 0.9706"),
        ("wesd", 2, 100, "volume", "0.9933 0.8923 0.9238 0.6824 0.9691"),
        ("shape_dna", None, 12, "first", "0.9967 0.8896 0.9521 0.6959 0.9748"),
        ("shape_dna", None, 12, "volume", "0.9917 0.9153 0.9569 0.7047 0.9783"),
        ("shape_dna", None, 15, "first", "0.9933 0.8683 0.9431 0.6895 0.9705"),
    ]:
        scores = scored(modes, p, metric, normalize)
        ours = _five(scores)
        title = f"{METRICS[metric]}, N = {modes}, " + (f"p = {p}" if p else normalize)
        rows.append([title, *(f"{a:.4f} ({b})" for a, b in zip(ours, papers.split(), strict=True))])
        axes.plot(scores.recall, scores.precision, label=title)
    axes.legend()
    figure.savefig(pictures / "paper-shrec.png")
    return markdown(["ours (the paper's)", *SCORES], rows)


def brains(folder):
    (raw, classes), figure, rows = lpba(folder), _figure(9, 6.5), []
    smooth = [
        wesd.Shape(ndimage.gaussian_filter(np.pad(s.mask, 4).astype(float), 1) > 0.5, s.spacing)
        for s in raw
    ]
    found = {"raw": spectra(raw), "smoothed": spectra(smooth)}
    for axes, (state, metric) in zip(
        figure.subplots(2, 2).flat, itertools.product(found, METRICS), strict=True
    ):
        matrix = wesd.distance_matrix(found[state], metric)
        points = wesd.embed(matrix).points
        scores = [
            wesd.retrieval_scores(m, classes)
            for m in (matrix, spatial.distance.cdist(points, points))
        ]
        rows.append(
            [
                f"{METRICS[metric]}, {state}",
                *(f"{s.nearest_neighbor:.2f} / {s.first_tier:.2f}" for s in scores),
            ]
        )
        _scatter(axes, points, classes, rows[-1][0])
    axes.legend()
    figure.savefig(pictures / "paper-brains.png")
    return markdown(["nearest neighbour / first tier", "by distance", "on the map"], rows)


def hearts(folder):
    figure, rows = _figure(7.5, 3.4), []
    axes = figure.add_subplot(xlabel="Frame", ylabel="nWESD from frame 0", xticks=range(0, 20, 2))
    axes.set_title("The left ventricle's cavity through one heartbeat")
    for path in sorted((folder / "cardiac_york/labelmaps").glob("*.nii.gz")):
        table, name = (
            wesd.compare_frames(wesd.select(wesd.read(path), 1)),
            f"subject {int(path.name[4:6])}",
        )
        scores = table.column("nwesd")
        axes.plot(scores, "o-", markersize=4, label=name)
        rows.append(
            [name, np.argmax(scores), f"{max(scores):.4f}", np.argmin(table.column("volume"))]
        )
    axes.legend()
    figure.savefig(pictures / "paper-hearts.png")
    return markdown(["", "frame of greatest nWESD", "that nWESD", "frame of least volume"], rows)


PAGE = "evidence/paper.md"
GENERATED = (ordering, scales, residuals)
FROM_DATA = (creatures, hearts, brains, shrec)
