/* Sixteen lanes, for x86-64 processors with AVX-512. Part of kernels.h. */
#include <immintrin.h>

/* The lower normal quantile as a polynomial on each half of each octave of the tail probability.
 * A piece is numbered by the float's last four bits of exponent and first bit of mantissa. */
#define PIECE_TERMS 5
static float pieces[PIECE_TERMS][32] ALIGNED;

__attribute__((constructor)) static void fill_pieces(void) {
    for (int half = 2 * (127 - 16); half < 2 * (127 - 1); half++) {
        double x[PIECE_TERMS], c[PIECE_TERMS];
        for (int i = 0; i < PIECE_TERMS; i++) { /* interpolate at Chebyshev points */
            x[i] = 0.25 * cos(BR_TWO_PI * (2 * i + 1) / (4 * PIECE_TERMS));
            c[i] = -br_normal_quantile(ldexp(1.25 + 0.5 * (half % 2) + x[i], half / 2 - 127));
        }
        for (int k = 1; k < PIECE_TERMS; k++) /* divided differences */
            for (int i = PIECE_TERMS - 1; i >= k; i--) c[i] = (c[i] - c[i - 1]) / (x[i] - x[i - k]);
        for (int k = PIECE_TERMS - 2; k >= 0; k--) /* Newton's form to powers of x */
            for (int i = k; i < PIECE_TERMS - 1; i++) c[i] -= x[k] * c[i + 1];
        for (int i = 0; i < PIECE_TERMS; i++) pieces[i][half % 32] = c[i];
    }
}

#define LANES 16
#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx512dq,fma,popcnt")))
#define UNFUSED __attribute__((target("avx2")))
#define SQRT _mm512_sqrt_ps
#define ROUGH_RSQRT(x, root) _mm512_rsqrt14_ps(x)
#define LOOK_UP(row, index) \
    _mm512_permutex2var_ps(_mm512_load_ps(row), (__m512i)(index), _mm512_load_ps((row) + 16))
#define MASK(condition) (unsigned)_mm512_movepi32_mask((__m512i)(condition))
#define COMPRESS(to, values, mask)                                                                 \
    (*(ints *)(to) = (ints)_mm512_maskz_compress_epi32(mask, (__m512i)(values)),                   \
     __builtin_popcount(mask))
#include "lanes.h"
