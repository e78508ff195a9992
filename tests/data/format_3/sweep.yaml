data: [example:genes12, {data: example:flies8, label: snps, drop_constant_sites: true, model: HKY+ASC}]
algorithms: [nsga2, omni_ainet]
grid: {support: [true, false]}
ignore_assumptions: true
seeds: [1, 2]
stop: {evaluations: 200}
