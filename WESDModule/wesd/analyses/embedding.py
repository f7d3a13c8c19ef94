"""Maps of a population: ISOMAP and classical multidimensional scaling."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import eigsh

from ..base.arrays import Floats
from ..base.note import Note
from ..base.result import Result
from ..base.settings import EMBEDDINGS, check_choice, check_count
from ..base.table import Column
from ..base.wording import counted
from ..cohorts.index import Grouping
from .charts import map_charts
from .matrices import checked_matrix, others_by_distance

if TYPE_CHECKING:
    from .population import Population

_DENSE_SHAPES = 1_000
_AXES = [Column(axis, axis, float, "Its place on the map; near means alike.") for axis in "xy"]
_VOLUME_AXES = [
    Column(f"volume_{axis}", f"Volumes' {axis}", float, "Its place on the map of volumes alone.")
    for axis in "xy"
]


@dataclass(frozen=True, eq=False)
class Embedding:
    """A map of shapes. Only the distances on it have meaning, not its axes.

    Attributes
    ----------
    points : (n, 2), in the order and the unit of the distances
    notes : warnings in words
    """

    points: Floats
    notes: tuple[str, ...]


def embed(distances: ArrayLike, method: str = "isomap", neighbors: int = 10) -> Embedding:
    """Place shapes in the plane so that their WESD is kept as well as it can be.

    Parameters
    ----------
    distances : a symmetric (n, n) array of WESD, as ``distance_matrix`` gives
    method : "isomap" keeps distances along the graph that joins each shape to its nearest
        ``neighbors``; "mds" keeps the distances themselves
    neighbors : for "isomap"

    Returns
    -------
    Embedding : with a note if the graph fell into pieces

    Raises
    ------
    WESDError : if the matrix is not one of distances, or has under three shapes

    Examples
    --------
    >>> embed([[0, 1, 3], [1, 0, 2], [3, 2, 0]], "mds").points[:, 0].round(2).tolist()
    [-1.33, -0.33, 1.67]
    """
    check_choice("method", method, EMBEDDINGS)
    check_count("neighbors", neighbors, 1)
    matrix = checked_matrix(distances, 3)
    notes: list[str] = []
    if method == "isomap":
        matrix, pieces = _geodesics(matrix, neighbors)
        if pieces > 1:
            notes.append(
                Note(
                    f"The neighbour graph fell into {pieces} pieces, which were joined at their "
                    "closest shapes. Distances between them are rough; more neighbours would help.",
                    "map_in_pieces",
                )
            )
    return Embedding(_classical_scaling(matrix), tuple(notes))


def shape_map(
    members: Population, group: Grouping, method: str = "isomap", neighbors: int = 10
) -> Result:
    """Whole subjects also get a map of their volumes alone."""
    table = members._grouped(group, *_AXES, *(_VOLUME_AXES if members._parts else ()))
    embedding = embed(members._space.matrix(), method, neighbors)
    maps = {"": embedding}
    if members._parts:
        maps["volume_"] = embed(members._space.volume_matrix(), method, neighbors)
    for prefix, found in maps.items():
        for position, (x, y) in zip(members._usable, found.points.tolist(), strict=True):
            table.rows[position].update({f"{prefix}x": x, f"{prefix}y": y})
    table = replace(table, notes=(*table.notes, *embedding.notes))
    answer = (
        f"The map shows {counted(len(members._usable), members._noun)}. Near points are alike in "
        "shape, and the axes have no meaning of their own."
    )
    shown = ("item", "group", "x", "y")
    return members._result("Which are alike?", answer, table, charts=map_charts(table), shown=shown)


def _geodesics(matrix: Floats, neighbors: int) -> tuple[Floats, int]:
    edges = [
        (row, other)
        for row in range(len(matrix))
        for other in others_by_distance(matrix, row)[:neighbors]
    ]
    pieces, piece_of = csgraph.connected_components(_graph(matrix, edges), directed=False)
    members = [np.flatnonzero(piece_of == piece) for piece in range(pieces)]
    for number, first in enumerate(members):
        for second in members[:number]:
            row, column = divmod(int(matrix[np.ix_(first, second)].argmin()), len(second))
            edges.append((first[row], second[column]))
    return csgraph.dijkstra(_graph(matrix, edges), directed=False), pieces


def _graph(matrix: Floats, edges: list[tuple[int, int]]) -> sparse.csr_matrix:
    rows, columns = np.array(edges).T
    # Copies of a shape are at distance zero, which a sparse graph could take for no edge.
    return sparse.csr_matrix((matrix[rows, columns].clip(1e-300), (rows, columns)), matrix.shape)


def _classical_scaling(matrix: Floats) -> Floats:
    size, gram = len(matrix), matrix**2
    if not gram.any():
        return np.zeros((size, 2))
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    gram *= -0.5
    if size <= _DENSE_SHAPES:
        values, vectors = linalg.eigh(gram, driver="evd")
    else:
        values, vectors = eigsh(gram, 2, which="LA", v0=np.random.default_rng(0).random(size))
    points = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    # Signs are arbitrary; fixing them makes reruns look alike.
    return points * np.sign(points[abs(points).argmax(axis=0), [0, 1]])
