data: example:flies8
objectives:
  - {name: least_squares, power: 2}
  - {name: minimum_evolution, variant: balanced}
  - {name: parsimony, gaps: missing}
  - likelihood
model: HKY+F+G4
distance: JC69
branch_lengths: fitted
algorithm:
  name: nsga2
  encoding: tree
  population: 8
  crossover: {parent_vector: 0.5, prune_graft: 0.5}
  mutation: {spr: 0.4, nni: 0.3, subtree_swap: 0.2, tbr: 0.1}
  starts: [nj, randomised]
  local_search: [ends, paths]
stop: {generations: 2, seconds: 600, evaluations: 100000, stall: 30}
mark: [nj, bionj]
midpoint: true
bootstrap: 5
recommend: compromise
front_size: 20
seed: 1
