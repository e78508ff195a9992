"""The commands that take data and need no search."""

from collections.abc import Sequence
from typing import Any

from moephylo._analysis.plan.plan import Purpose
from moephylo._api.arguments import request_of
from moephylo._api.reading import viewed_matrix
from moephylo._builders.registry import BUILDERS
from moephylo._names import known_name
from moephylo._settings.plugin_files import takes_plugins
from moephylo._tools.build import built_trees
from moephylo._tools.changes import TABLES, change_table
from moephylo._tools.inspect import inspection_text
from moephylo._views.data import Data
from moephylo._views.tree import Tree, viewed


def distances(data: Any, distance: str | None = None, *, model: str | None = None) -> Data:
    """The distances between the taxa, as data: `.distances` is the matrix, in `.names`' order."""
    request = request_of(data, {"distance": distance, "model": model})
    with request.prepared(Purpose.TOOL) as analysis:
        return viewed_matrix(analysis.dataset.distances.in_order(analysis.dataset.given_names))


def build(
    data: Any,
    method: str = "nj",
    *,
    distance: str | None = None,
    model: str | None = None,
    seed: int | None = None,
    outgroup: Sequence[str] | None = None,
    midpoint: bool | None = None,
    threshold: float | None = None,
    max_trees: int | None = None,
    drop_conflicts: bool = False,
    zero_negative_lengths: bool = False,
) -> list[Tree]:
    """Trees built in one go, as by `moephylo build`.

    Only `multi_nj`, `generalised_nj` and `kumar` give more than one.
    """
    method = known_name(method, BUILDERS, "method")
    arguments = {
        "distance": distance,
        "model": model,
        "seed": seed,
        "outgroup": outgroup,
        "midpoint": midpoint,
        "multi_nj.threshold": threshold,
        "multi_nj.max_trees": max_trees,
    }
    with request_of(data, arguments).prepared(Purpose.TOOL) as analysis:
        trees = built_trees(analysis, method, drop_conflicts, zero_negative_lengths)
        return [viewed(tree) for tree in trees]


def changes(
    data: Any,
    trees: Any,
    show: str = "changes",
    *,
    outgroup: Sequence[str] | None = None,
    midpoint: bool | None = None,
) -> dict[str, list[Any]]:
    """The columns that `moephylo changes` prints. `show` is `changes`, `states` or `indices`."""
    table = known_name(show, TABLES, "table")
    request = request_of(data, {"outgroup": outgroup, "midpoint": midpoint})
    plain_trees = request.trees_on_the_data(trees)
    with request.prepared(Purpose.TOOL) as analysis:
        respelt = [tree.spelt_as(analysis.dataset.names) for tree in plain_trees]
        return change_table(analysis, respelt, table)


@takes_plugins
def inspect(data: Any, objectives: Any = None, **settings: Any) -> str:
    """What `moephylo inspect` prints. The arguments are as in `run`."""
    request = request_of(data, {"objectives": objectives, **settings})
    with request.prepared(Purpose.TOOL) as analysis:
        return inspection_text(analysis)
