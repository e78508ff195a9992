data: [example:tapirs5, {data: example:flies8, label: flies, distance: K80}]
objectives: [least_squares, minimum_evolution]
algorithms: [nsga2, {name: omni_ainet, label: immune, clones: 3}]
grid: {algorithm.population: [8, 16]}
seeds: [1, 2]
stop: {evaluations: 200}
