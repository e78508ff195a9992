"""The page and the figures of a finished run or Bayesian sample."""
