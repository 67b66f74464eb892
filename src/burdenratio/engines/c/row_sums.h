/* A weighted sum of the rows of a matrix, in vector registers. */
#ifndef BR_ROW_SUMS_H
#define BR_ROW_SUMS_H

#include <stddef.h>

#define BR_ROW_BLOCK 16

typedef double br_quad __attribute__((vector_size(32), aligned(8), may_alias));

/* sum = Σ factors[k]·rows[k], for `count` rows whose `width` is a multiple of BR_ROW_BLOCK. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("fma", "default")))
#endif
static void br_sum_rows(
    double *sum, const double *rows, ptrdiff_t width, const double *factors, ptrdiff_t count
) {
    for (ptrdiff_t start = 0; start < width; start += BR_ROW_BLOCK) {
        br_quad a = {0}, b = {0}, c = {0}, d = {0};
        for (ptrdiff_t k = 0; k < count; k++) {
            const br_quad *row = (const br_quad *)(rows + k * width + start);
            a += factors[k] * row[0];
            b += factors[k] * row[1];
            c += factors[k] * row[2];
            d += factors[k] * row[3];
        }
        br_quad *block = (br_quad *)(sum + start);
        block[0] = a, block[1] = b, block[2] = c, block[3] = d;
    }
}

#endif
