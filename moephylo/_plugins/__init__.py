"""What users' own objectives and operators derive from, and how they are found by name."""
