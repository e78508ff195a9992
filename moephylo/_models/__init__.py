"""Substitution models, rates across sites, and distances between sequences."""
