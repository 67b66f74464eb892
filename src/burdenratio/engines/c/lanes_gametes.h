/* Selection and migration, in doubles that every processor rounds alike. Part of lanes.h;
 * kernel_types.h says what each kernel does. */

static UNFUSED void NAMED(select)(const br_generation *g, const int32_t *sites, int count,
                                  double *gametes) {
    const br_generation own = *g; /* which no store to `gametes` can change */
    for (int i = 0; i < count; i++) gametes[i] = br_next_frequency(&own, sites[i]);
}

static UNFUSED void NAMED(mix)(int demes, const double *shares, const double *gametes, int count,
                               double *p) {
    /* As many doubles as UNFUSED has in a register */
    typedef double several __attribute__((vector_size(LANES > 4 ? 32 : 16), aligned(8), may_alias));
    typedef int64_t bits __attribute__((vector_size(sizeof(several))));
    enum { VECTORS = BR_BLOCK * sizeof(double) / sizeof(several) };
    const several one = (several){0} + 1;
    for (ptrdiff_t i = 0; i < count; i += BR_BLOCK) {
        several sum[VECTORS] = {0};
        for (int deme = 0; deme < demes; deme++) {
            const several *given = (several *)(gametes + deme * BR_SITES + i);
            if (shares[deme]) EACH(v, VECTORS) sum[v] += shares[deme] * given[v];
        }
        EACH(v, VECTORS) { /* shares sum to 1 only to rounding */
            bits below_one = (bits)(sum[v] < one);
            ((several *)(p + i))[v] = (several)CHOOSE(below_one, (bits)sum[v], (bits)one);
        }
    }
}
