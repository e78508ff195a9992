"""The figures that compare the contenders of one block."""
