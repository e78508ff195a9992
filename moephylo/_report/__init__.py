"""Figures, from a finished result."""
