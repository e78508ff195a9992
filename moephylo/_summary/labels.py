"""An objective's label as figures and sentences show it."""

from moephylo._objectives.registry import OBJECTIVES


def label_in_words(label: str) -> str:
    """`least_squares_rbcL_3rd` reads "least squares rbcL_3rd": users' names stay as written."""
    for criterion in OBJECTIVES:
        if label == criterion or label.startswith(f"{criterion}_"):
            end = len(criterion) + 1
            return label[:end].replace("_", " ") + label[end:]
    return label
