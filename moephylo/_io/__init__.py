"""Files to data and trees, and back."""
