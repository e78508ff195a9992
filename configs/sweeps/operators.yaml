# Each operator switched off in turn, with no local search to hide the loss.
# experiments/algorithms.py runs this on the four data sets of docs/studies.md.
data: [example:flies13]
objectives: [least_squares, minimum_evolution, parsimony, likelihood]
algorithm:
  name: nsga2
  local_search: false
  crossover: {parent_vector: 1, prune_graft: 1}
  mutation: {spr: 4, nni: 3, subtree_swap: 2, tbr: 1}
algorithms:
  - {label: everything}
  - {label: no parent_vector, crossover: prune_graft}
  - {label: no prune_graft, crossover: parent_vector}
  - {label: no spr, mutation: {nni: 3, subtree_swap: 2, tbr: 1}}
  - {label: no nni, mutation: {spr: 4, subtree_swap: 2, tbr: 1}}
  - {label: no subtree_swap, mutation: {spr: 4, nni: 3, tbr: 1}}
  - {label: no tbr, mutation: {spr: 4, nni: 3, subtree_swap: 2}}
seeds: 10
stop: {evaluations: 1500}
