data: noisy.fasta
objectives: parsimony
distance: TN93
algorithms:
  - {name: nsga2, label: islands, islands: 2, population: 10, local_search: false}
seeds: 3
stop: {generations: 6}
