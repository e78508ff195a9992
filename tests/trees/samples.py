"""Random named trees, with polytomies and roots if asked."""

from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees


def trees_of(text):
    return parse_trees(Source("test", text))


def random_newick(taxa, rng, widest=2, top=3):
    parts = [f"t{taxon:03d}:{rng.uniform(0.1, 1):.4f}" for taxon in range(taxa)]
    while len(parts) > top:
        size = min(rng.integers(2, widest + 1), len(parts) - top + 1)
        joined = ",".join(parts.pop(rng.integers(len(parts))) for _ in range(size))
        parts.append(f"({joined}):{rng.uniform(0.1, 1):.4f}")
    return f"({','.join(parts)});"


def random_named_tree(taxa, rng, widest=2, top=3):
    return trees_of(random_newick(taxa, rng, widest, top))[0]


def related_newicks(taxa, count, rng):
    """One tree with two tips exchanged in each copy, so that splits have many frequencies."""
    base = random_newick(taxa, rng)
    texts = []
    for _ in range(count):
        one, other = (f"t{taxon:03d}" for taxon in rng.choice(taxa, 2, replace=False))
        texts.append(base.replace(one, "#").replace(other, one).replace("#", other))
    return "\n".join(texts)
