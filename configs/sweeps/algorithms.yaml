# Which algorithm? experiments/algorithms.py runs this on the four data sets of docs/studies.md.
data: [example:flies13]
objectives: [least_squares, minimum_evolution, parsimony, likelihood]
algorithms: [nsga2, omni_ainet, nsga3, spea2, moead, sms_emoa, annealing, tabu]
seeds: 10
stop: {seconds: 3}
