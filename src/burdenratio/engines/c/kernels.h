/* The vector kernels, compiled once for each instruction set and chosen at run time. */
#ifndef BR_KERNELS_H
#define BR_KERNELS_H

#include "kernel_types.h"
#include "normal_table.h"
#include "quantile.h"

#define CHUNK 512            /* sites in each pass, so that its buffers stay in the first cache */
#define SMALL_VARIANCE 6.0f  /* below this the series gives way to a search */
#define LONGEST_SEARCH 48
#define TERMS 4              /* that a search adds up before it asks whether it is done */
#define NORMAL_ERROR 8e-6f   /* of the normal quantile, and of the rounding of w sqrt(v) */
#define FLOAT_ERROR 2e-6f    /* relative, after some thirty float32 operations */
#define SEARCH_ERROR 2e-5f   /* of a cumulative probability */
#define ROUNDER 12582912.0f  /* adding 1.5 * 2^23 rounds to an integer, which lands in the low bits */
#define ROUNDER_BITS 0x4b400000

/* Some processors hold up every load until the addresses of all earlier stores are known. So where
 * the data decide those addresses, several items are loaded before any is stored. */
#define GROUP 4 /* vectors */
#define BATCH 8 /* single numbers */

/* The normal quantile is (2U - 1) times a ratio of two polynomials in sqrt(U(1 - U)). These are a
 * minimax fit to within 2.3e-6, lowest power first. The numerator is for 2U - 1 in units of 2^-31. */
static const float NUMERATOR[] = {1.15441622e-16f, 8.84294324e-14f, 8.95219362e-12f,
                                  1.70775284e-10f, 5.53302459e-10f, 3.50504128e-11f};
static const float DENOMINATOR[] = {4.65533214e-08f, 4.42917693e-05f, 5.55508439e-03f,
                                    1.42524852e-01f, 8.18235996e-01f, 1};
/* Taylor series: atanh(z) / z in z^2, and 2^x. */
static const float ATANH[] = {1, 1.f / 3, 1.f / 5, 1.f / 7, 1.f / 9, 1.f / 11, 1.f / 13};
static const float EXP2[] = {1, 0.693147181f, 0.240226507f, 5.55041087e-2f,
                             9.61812911e-3f, 1.33335581e-3f, 1.54035304e-4f};

/* 1, 1/2, 1/3 and so on */
static float reciprocals[LONGEST_SEARCH];

__attribute__((constructor)) static void fill_reciprocals(void) {
    for (int i = 0; i < LONGEST_SEARCH; i++) reciprocals[i] = 1.0 / (i + 1);
}

/* The Binomial(n, p) draw that has this word and this number in the stream. */
static inline int32_t br_exact_draw(int32_t n, double p, int32_t word, uint64_t number) {
    return br_quantile(n, p, word < 0, br_tail(word, number));
}

/* Never inlined, so that every instruction set runs the same arithmetic. */
__attribute__((noinline)) static double br_exact_frequency(const br_generation *g, int32_t count) {
    return br_next_frequency(g, count);
}

/* Doubles must round alike on every processor, so the simulator is built with -ffp-contract=off.
 * The kernels' floats carry a bound on their error, and may fuse multiplications with additions.
 * GCC is told so by this attribute, and Clang by a pragma in lanes.h. */
#ifdef __clang__
#define FUSED
#else
#define FUSED __attribute__((optimize("fp-contract=fast")))
#endif

#define KERNEL static TARGET FUSED
#define INLINE static inline __attribute__((always_inline)) TARGET FUSED
#define ALIGNED __attribute__((aligned(64)))
#define LENGTH(array) (int)(sizeof(array) / sizeof(*(array)))
#define CAST __builtin_convertvector
#define ROTATE(x, bits) ((x) << (bits) | (x) >> (64 - (bits)))
#define ABS(x) ((floats)((ints)(x) & INT32_MAX))
#define ANY(condition) (MASK(condition) != 0)
#define CHOOSE(condition, yes, no) (((yes) & (condition)) | ((no) & ~(condition)))
#define POLYNOMIAL(x, coefficients) NAMED(polynomial)(x, coefficients, LENGTH(coefficients))
#define PARTS (BR_BLOCK / LANES) /* vectors in a block */
/* A short loop that is written out in full, so that its arrays can live in registers. */
#define EACH(i, count) _Pragma("GCC unroll 16") for (int i = 0; i < (count); i++)
/* The position of each bit that is set, lowest first. Usually there is none. */
#define EACH_BIT(i, bits)                                                                          \
    for (unsigned rest_ = (bits), i; __builtin_expect(rest_, 0) && (i = __builtin_ctz(rest_), 1);  \
         rest_ &= rest_ - 1)

/* Each instruction set defines these, and then includes lanes.h:
 *   TARGET                       the instructions that a kernel may use
 *   UNFUSED                      the same for kernels in doubles, which fuse nothing
 *   SQRT(x)
 *   ROUGH_RSQRT(x, root)         1 / sqrt(x) to within 0.04%, given sqrt(x)
 *   MASK(condition)              one bit for each true lane
 *   COMPRESS(to, values, mask)   store the masked lanes together, in order; gives their number */
#include "set_portable.h"
#ifdef __x86_64__
#include "set_avx2.h"
#include "set_avx512.h"
#endif

/* The kernels of instruction set 0 (portable), 1 (AVX2) or 2 (AVX-512); NULL if it cannot run. */
static inline const br_kernels *br_kernels_for(int set) {
#ifdef __x86_64__
    if (set == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &kernels_avx2;
    if (set == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return &kernels_avx512;
#endif
    return set == 0 ? &kernels_portable : NULL;
}

#endif
