# Three searches on two matrices that ship with the package. It takes about a minute.
data: [example:rodents22, example:atp6_12]
objectives: [least_squares, minimum_evolution]
branch_lengths: shared
algorithms:
  - nsga2
  - omni_ainet
  - {name: nsga2, label: no local search, local_search: false}
seeds: 5
stop: {evaluations: 2000}
