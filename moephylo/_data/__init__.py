"""Alignments and distance matrices, as the rest of the package sees them."""
