"""Trees as arrays: their canonical form, splits, and rearrangements."""
