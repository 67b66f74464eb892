/* Four lanes, with what every processor of its kind has: NEON on ARM, SSE2 on x86-64, and elsewhere
 * what the compiler makes of plain C. Part of kernels.h.
 *
 * With so few lanes, reading a table beats arithmetic. That takes three more definitions:
 *   PAIRS(a, b)   a[0], a[1], b[0], b[1], from memory
 *   EVEN(a, b)    a[0], a[2], b[0], b[2]
 *   ODD(a, b)     a[1], a[3], b[1], b[3] */

static const uint8_t SET_BITS[] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};

#define COMPRESS_ONE_BY_ONE(to, values, mask)                                                      \
    ({                                                                                             \
        EACH(lane_, 4) (to)[SET_BITS[(mask) & ((1 << lane_) - 1)]] = (values)[lane_];              \
        SET_BITS[mask];                                                                            \
    })

#if defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#include <arm_neon.h>

static uint8_t packed_bytes[16][16]; /* the positions of the bytes in each mask's lanes */

__attribute__((constructor)) static void fill_packed_bytes(void) {
    for (int mask = 0; mask < 16; mask++)
        for (int byte = 0, count = 0; byte < 16; byte++)
            if (mask >> byte / 4 & 1) packed_bytes[mask][count++] = byte;
}

#define SQRT(x) (floats)vsqrtq_f32(x)
#define ROUGH_RSQRT(x, root) (1 / (root)) /* NEON's own estimate is too rough */
#define MASK(condition) vaddvq_u32((uint32x4_t)((condition) & (ints){1, 2, 4, 8}))
#define COMPRESS(to, values, mask)                                                                 \
    (*(ints *)(to) = (ints)vqtbl1q_u8((uint8x16_t)(values), vld1q_u8(packed_bytes[mask])),         \
     SET_BITS[mask])
#define PAIRS(a, b) (floats)vcombine_f32(vld1_f32(a), vld1_f32(b))
#define EVEN(a, b) (floats)vuzp1q_f32(a, b)
#define ODD(a, b) (floats)vuzp2q_f32(a, b)

#elif defined(__SSE2__)
#include <emmintrin.h>

#define SQRT _mm_sqrt_ps
#define ROUGH_RSQRT(x, root) _mm_rsqrt_ps(x)
#define MASK(condition) (unsigned)_mm_movemask_ps((__m128)(condition))
#define COMPRESS COMPRESS_ONE_BY_ONE
#define PAIRS(a, b) _mm_loadh_pi((__m128)_mm_loadl_epi64((void *)(a)), (void *)(b))
#define EVEN(a, b) _mm_shuffle_ps(a, b, _MM_SHUFFLE(2, 0, 2, 0))
#define ODD(a, b) _mm_shuffle_ps(a, b, _MM_SHUFFLE(3, 1, 3, 1))

#else

#define SQRT(x) ((floats){sqrtf((x)[0]), sqrtf((x)[1]), sqrtf((x)[2]), sqrtf((x)[3])})
#define ROUGH_RSQRT(x, root) (1 / (root))
#define MASK(condition)                                                                            \
    ({ ints b_ = (condition) & (ints){1, 2, 4, 8}; (unsigned)(b_[0] | b_[1] | b_[2] | b_[3]); })
#define COMPRESS COMPRESS_ONE_BY_ONE
#define PAIRS(a, b) ((floats){(a)[0], (a)[1], (b)[0], (b)[1]})
#define EVEN(a, b) ((floats){(a)[0], (a)[2], (b)[0], (b)[2]})
#define ODD(a, b) ((floats){(a)[1], (a)[3], (b)[1], (b)[3]})

#endif

/* The rows of a table with two columns that the four `indices` name, as a vector for each column. */
#define READ_COLUMNS(first, second, table, indices)                                                \
    do {                                                                                           \
        floats low_ = PAIRS((table)[(indices)[0]], (table)[(indices)[1]]);                         \
        floats high_ = PAIRS((table)[(indices)[2]], (table)[(indices)[3]]);                        \
        first = EVEN(low_, high_), second = ODD(low_, high_);                                      \
    } while (0)

#define LANES 4
#define NAMED(name) name##_portable
#define TARGET
#define UNFUSED
#include "lanes.h"
