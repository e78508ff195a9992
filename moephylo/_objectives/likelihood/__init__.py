"""The likelihood criterion."""
