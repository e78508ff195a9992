/* Full likelihood passes in libpll (AVX2, tip tables, rescaling), for likelihood_pass.py.
 * Input: taxa, sites, passes; the sequences; then for each inner node in postorder its two
 * children; then each node's branch length. Output: log-likelihood, and seconds for a pass. */
#include <libpll/pll.h>
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(void) {
    int taxa, sites, passes;
    if (scanf("%d %d %d", &taxa, &sites, &passes) != 3) return 1;
    int inner = taxa - 2, nodes = taxa + inner, top = nodes - 1;
    pll_partition_t *partition = pll_partition_create(
        taxa, inner, 4, sites, 1, nodes, 4, inner, PLL_ATTRIB_ARCH_AVX2 | PLL_ATTRIB_PATTERN_TIP);

    double frequencies[] = {0.3, 0.15, 0.15, 0.4}, exchanges[] = {1.5, 6, 8, 0.5, 20, 1}, rates[4];
    pll_compute_gamma_cats(0.3, 4, rates, PLL_GAMMA_RATES_MEAN);
    pll_set_frequencies(partition, 0, frequencies);
    pll_set_subst_params(partition, 0, exchanges);
    pll_set_category_rates(partition, rates);

    char *sequence = malloc(sites + 1);
    for (int taxon = 0; taxon < taxa; taxon++) {
        if (scanf("%s", sequence) != 1) return 1;
        pll_set_tip_states(partition, taxon, pll_map_nt, sequence);
    }
    pll_operation_t *steps = calloc(inner, sizeof *steps);
    for (int i = 0, a, b; i < inner; i++) {
        if (scanf("%d %d", &a, &b) != 2) return 1;
        steps[i] = (pll_operation_t){
            .parent_clv_index = taxa + i, .parent_scaler_index = i,
            .child1_clv_index = a, .child1_matrix_index = a,
            .child1_scaler_index = a < taxa ? PLL_SCALE_BUFFER_NONE : a - taxa,
            .child2_clv_index = b, .child2_matrix_index = b,
            .child2_scaler_index = b < taxa ? PLL_SCALE_BUFFER_NONE : b - taxa};
    }
    unsigned *matrices = malloc(nodes * sizeof *matrices), model[4] = {0};
    double *lengths = malloc(nodes * sizeof *lengths), result = 0, started = 0;
    for (int node = 0; node < nodes; node++) {
        matrices[node] = node;
        if (scanf("%lf", lengths + node) != 1) return 1;
    }
    for (int pass = -1; pass < passes; pass++) {
        if (pass == 0) started = now();
        pll_update_prob_matrices(partition, model, matrices, lengths, nodes);
        pll_update_partials(partition, steps, inner);
        result = pll_compute_edge_loglikelihood(
            partition, top, inner - 1, 0, PLL_SCALE_BUFFER_NONE, top, model, NULL);
    }
    printf("%.6f %.9f\n", result, (now() - started) / passes);
    return 0;
}
