"""From a front to an answer: consensus, support, tests between trees, choosing a tree."""
