"""What users' own objectives and operators derive from, and how installed ones are found."""
