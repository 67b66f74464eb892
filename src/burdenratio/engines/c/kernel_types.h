/* What the vector kernels offer. */
#ifndef BR_KERNEL_TYPES_H
#define BR_KERNEL_TYPES_H

#include <stddef.h>

#include "generation.h"
#include "series_table.h"
#include "stream.h"

#define BR_CLASSES 512 /* the most that a histogram can have */
#define BR_SITES 512 /* of a table with gene flow, taken together so that they stay in the cache */

/* Every array must have room for BR_BLOCK entries past its end; in `n` and `p` they must be valid. */
typedef struct {
    /* out[i] ~ Binomial(n[i], p[i]) */
    void (*binomials)(br_stream *, ptrdiff_t count, const int32_t *n, const double *p, int32_t *out);
    /* One generation for an array of counts, in place. Sites that fall below the threshold are added
     * to `rare`, and sites that fix to `fixed`. Returns how many remain. If `opposed`, every second
     * site takes 1 - U where the site before it took U. */
    ptrdiff_t (*step_common)(br_stream *, const br_generation *, br_series_table *, int32_t *sites,
                             ptrdiff_t count, int32_t threshold, int32_t *rare, int64_t *fixed,
                             int opposed);
    /* One round of a histogram's move: each of the `unplaced` sites of class k leaves for
     * rare[counts[k]] with probability chances[k]. Returns how many classes the next round needs.
     * The three arrays of classes must be valid in whole blocks. */
    int (*place_rare)(br_stream *, int classes, int32_t *unplaced, const double *chances,
                      const int32_t *counts, int32_t *rare);
    /* The sum of the counts, and of their squares. */
    void (*sum_powers)(const int32_t *sites, ptrdiff_t count, double *sums);
    /* Random words. Returns the number of the first draw. */
    uint64_t (*fill)(br_stream *, int32_t *words, int count);

    /* The steps of a generation with gene flow, for `count` sites, which is at most BR_SITES.
     * Here an array has BR_SITES entries, or a row of that many for each deme. */
    /* One deme's frequencies after selection. */
    void (*select)(const br_generation *, const int32_t *sites, int count, double *gametes);
    /* The frequencies in a pool to which each deme gives its share of the gametes. */
    void (*mix)(int demes, const double *shares, const double *gametes, int count, double *p);
    /* out[i] ~ Binomial(n, p[i]): the same draws as `binomials` gives. */
    void (*drift)(br_stream *, int32_t n, const double *p, int count, int32_t *out);
    /* Copy the drawn sites to `table`, whose rows are `stride` apart, but none that can never change
     * again. Sites that are fixed for good are added to `fixed`. Returns how many were copied. */
    int (*keep)(const br_generation *, int demes, const int64_t *sizes, const int32_t *drawn,
                int count, int32_t *table, ptrdiff_t stride, int64_t *fixed);
} br_kernels;

#endif
