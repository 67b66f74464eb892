/* What the vector kernels offer. */
#ifndef BR_KERNEL_TYPES_H
#define BR_KERNEL_TYPES_H

#include <stddef.h>

#include "generation.h"
#include "stream.h"

/* Every array must have room for BR_BLOCK entries past its end; in `n` and `p` they must be valid. */
typedef struct {
    /* out[i] ~ Binomial(n[i], p[i]) */
    void (*binomials)(br_stream *, ptrdiff_t count, const int32_t *n, const double *p, int32_t *out);
    /* One generation for an array of counts, in place. Sites that fall below the threshold are added
     * to `rare`, and sites that fix to `fixed`. Returns how many remain. If `opposed`, every second
     * site takes 1 - U where the site before it took U. */
    ptrdiff_t (*step_common)(br_stream *, const br_generation *, int32_t *sites, ptrdiff_t count,
                             int32_t threshold, int32_t *rare, int64_t *fixed, int opposed);
    /* The sum of the counts, and of their squares. */
    void (*sum_powers)(const int32_t *sites, ptrdiff_t count, double *sums);
    /* Random words. Returns the number of the first draw. */
    uint64_t (*fill)(br_stream *, int32_t *words, int count);
} br_kernels;

#endif
