"""Is support sound when a plug-in's site scores lead the run?

The plug-in counts parsimony's steps, so the built-in criterion's support is there to compare with.
The data are the simulations of support.py that need no real set.
"""

import logging
from pathlib import Path

import numpy as np
import ours
import support
import support_cases

import moephylo as mp

FIRST_REPLICATE = 101  # the rule was chosen after a look at the earliest ones
SETTINGS = [
    *("short", "long", "long_branches", "shifting_gc", "too_simple"),
    *("ladder", "coalescent", "deep_clock", "morphology"),
]


class Steps(mp.SiteObjective):
    def site_scores(self, tree: mp.Tree, data: mp.Data) -> np.ndarray:
        states = dict(enumerate(data.characters))
        steps = np.zeros(data.characters.shape[1])
        for node, parent in enumerate(tree.parents[:-1].tolist()):
            if parent in states:
                common = states[parent] & states[node]
                steps += common == 0
                states[parent] = np.where(common, common, states[parent] | states[node])
            else:
                states[parent] = states[node]
        return steps


def both_supports(folder: Path, seed: int) -> support.Case:
    """The plug-in starts from parsimony's best tree, so that the two label the same one."""
    file = folder / "data.fasta"
    built_in = mp.run(file, "parsimony", seed=seed, threads=1).recommended
    no_search = {"local_search": False, "population": 2, "starts": "nj"}
    plugin = mp.run(
        file, [Steps()], algorithm=no_search, generations=0, start_trees=built_in, seed=seed
    ).recommended
    return {
        "plug-in": support.labels_of(plugin.newick(), folder),
        "built in": support.labels_of(built_in.newick(), folder),
    }


def main() -> None:
    parser = ours.parser_for(__doc__)
    given = parser.parse_args()
    logging.disable(logging.WARNING)
    groups = {}
    for name in SETTINGS:
        _, replicates = support_cases.FOR_JUDGING[name]
        groups[name] = [
            both_supports(support_cases.written(given.work, given.data, name, replicate), replicate)
            for replicate in range(FIRST_REPLICATE, FIRST_REPLICATE + replicates)
        ]
    every = [case for cases in groups.values() for case in cases]
    support.print_side_by_side({**groups, "all": every}, ["plug-in", "built in"])

    rng = np.random.default_rng(0)
    ratios = []
    for _ in range(1000):
        drawn = [every[place] for place in rng.integers(len(every), size=len(every))]
        plugin, built_in = (support.brier(*support.pooled(drawn, method)) for method in drawn[0])
        ratios.append(plugin / built_in)
    print("Ratio of Brier scores, 2.5, 50 and 97.5%:", np.percentile(ratios, [2.5, 50, 97.5]))


if __name__ == "__main__":
    main()
