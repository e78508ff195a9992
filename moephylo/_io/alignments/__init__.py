"""Readers of aligned characters, with a module for each file format."""
