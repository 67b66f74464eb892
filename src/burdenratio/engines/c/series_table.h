/* Selection and the series of quantile.h, worked out once for every count.
 *
 * While a population keeps its size, a site's change in count is a cubic in its normal number w,
 * whose coefficients depend on the count alone. A table of them is made once the population has
 * drawn enough to pay for it, and dropped when the generation changes. */
#ifndef BR_SERIES_TABLE_H
#define BR_SERIES_TABLE_H

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "generation.h"

#define BR_SHORTEST_TABLE 1000     /* in a smaller population the cubic is unsure too often */
#define BR_LONGEST_TABLE (1 << 18) /* 4 MB */
#define BR_ROW_COST 8              /* a row takes as long to make as it saves on this many draws */

/* All zeros is an empty table. */
typedef struct {
    br_generation generation;
    int64_t draws;    /* since the generation changed */
    float (*even)[2]; /* the coefficients of 1 and w^2 */
    float (*odd)[2];  /* and of w and w^3 */
} br_series_table;

/* The most that the quantile can differ from a cubic whose last coefficient is c3, where w2 is w^2.
 * As c3^2 is at least 1 / (5184 v), this covers the series' own bound, and its term in w^4 of at
 * most w^4 / (270 v), for v >= 12 and |w| < 4.2. */
#define BR_CUBIC_ERROR(c3, w2) (84 * ((c3 * (w2 + 0.8f)) * (c3 * (w2 + 0.8f))))

/* The row is NaN where that bound fails, or where float32 would round the shift too coarsely. */
static inline void br_fill_row(br_series_table *table, int32_t count) {
    double n = table->generation.offspring, p = br_next_frequency(&table->generation, count);
    double pq = p * (1 - p), v = n * pq, root = sqrt(v), shift = n * p - count;
    double r = v >= 12 && fabs(shift) <= 5 * root ? 1 / root : NAN;
    double skew = (1 - 2 * p) / 6, correction = (2 + pq) * r * r * (1. / 1620);
    table->even[count][0] = shift - skew * (1 + 96 * correction);
    table->odd[count][0] = root + (14 * pq - 2) * r * (1. / 72);
    table->even[count][1] = skew * (1 + 42 * correction);
    table->odd[count][1] = -(1 + 2 * pq) * r * (1. / 72);
}

static inline void br_clear_table(br_series_table *table) {
    free(table->even);
    *table = (br_series_table){0};
}

/* Count this generation's draws. True if they can use the table. */
static inline int br_table_ready(br_series_table *table, const br_generation *g, int64_t draws) {
    int32_t n = g->offspring;
    if (g->parents != n || n < BR_SHORTEST_TABLE || n > BR_LONGEST_TABLE) return 0;
    if (memcmp(g, &table->generation, sizeof(*g))) {
        br_clear_table(table);
        table->generation = *g;
    }
    table->draws += draws;
    if (!table->even && table->draws >= BR_ROW_COST * n) {
        table->even = malloc(2 * (n + 1) * sizeof(*table->even));
        if (!table->even) return 0;
        table->odd = table->even + n + 1;
        for (int32_t count = 0; count <= n; count++) br_fill_row(table, count);
    }
    return table->even != NULL;
}

#endif
