"""How trees are written as the rows that pymoo works on, with the operators for each way."""
