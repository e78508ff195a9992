"""The parsimony criterion."""
