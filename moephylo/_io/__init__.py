"""Reading files as data and trees, and writing them back."""
