/* Eight lanes, for x86-64 processors since 2013. Part of kernels.h. */
#include <immintrin.h>

static uint8_t packing[256][8]; /* the positions of each mask's set bits */

__attribute__((constructor)) static void fill_packing(void) {
    for (int mask = 0; mask < 256; mask++)
        for (int lane = 0, count = 0; lane < 8; lane++)
            if (mask >> lane & 1) packing[mask][count++] = lane;
}

#define LANES 8
#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma,popcnt")))
#define UNFUSED __attribute__((target("avx2")))
#define SQRT _mm256_sqrt_ps
#define ROUGH_RSQRT(x, root) _mm256_rsqrt_ps(x)
#define MASK(condition) (unsigned)_mm256_movemask_ps((__m256)(condition))
#define COMPRESS(to, values, mask)                                                                 \
    (*(ints *)(to) = (ints)_mm256_permutevar8x32_epi32(                                            \
         (__m256i)(values), _mm256_cvtepu8_epi32(_mm_loadl_epi64((void *)packing[mask]))),         \
     __builtin_popcount(mask))
#include "lanes.h"
