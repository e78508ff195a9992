# Which algorithm? experiments/algorithms.py runs this on the four data sets of docs/studies.md.
data: [example:flies13]
objectives: [least_squares, minimum_evolution, parsimony, likelihood]
algorithms:
  - {name: nsga2, crossover: &both [parent_vector, prune_graft]}
  - omni_ainet
  - {name: nsga3, crossover: *both}
  - {name: spea2, crossover: *both}
  - {name: moead, crossover: *both}
  - {name: sms_emoa, crossover: *both}
  - annealing
  - tabu
seeds: 10
stop: {seconds: 3}
