"""The criteria: a folder each, with its kernels, its score and its hill-climbing."""
