"""The search: the pymoo problem, its operators and algorithms, local search, the archive."""
