/* One generation of one population, and the frequency that selection leads to. */
#ifndef BR_GENERATION_H
#define BR_GENERATION_H

#include <stdint.h>

typedef struct {
    double s, h_derived, h_intact, recurrence; /* as in Selection; both are h if mating is random */
    int32_t parents, offspring; /* chromosomes */
} br_generation;

/* Give the parents the inbreeding coefficient F, for mutations of dominance h. */
static inline void br_set_inbreeding(br_generation *g, double h, double F) {
    g->h_intact = (1 - F) * h, g->h_derived = g->h_intact + F;
}

/* p' for `count` copies among the parents, as Selection.next_frequency. */
static inline double br_next_frequency(const br_generation *g, int32_t count) {
    double p = count * (1.0 / g->parents), q = (g->parents - count) * (1.0 / g->parents);
    double rare_derived = 1 - g->h_derived * g->s, rare_intact = 1 - g->h_intact * g->s;
    double shared = g->s == 1 ? 1 : q; /* cancelled at s = 1, where p = 1 would give 0/0 */
    double derived = p * (p * (1 - g->s) + shared * rare_derived);
    double intact = shared * (q + p * rare_intact);
    double selected = derived / (derived + intact + 1e-300);
    return selected + g->recurrence * (1 - selected);
}

#endif
