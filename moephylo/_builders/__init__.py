"""Trees built in one go."""
