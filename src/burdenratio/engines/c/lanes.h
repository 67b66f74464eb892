/* The kernels, on LANES sites at once. kernels.h includes this once for each instruction set. */

typedef float NAMED(floats) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t NAMED(ints) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint32_t NAMED(naturals) __attribute__((vector_size(4 * LANES)));
typedef uint64_t NAMED(longs) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef double NAMED(doubles) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define floats NAMED(floats)
#define ints NAMED(ints)
#define naturals NAMED(naturals)
#define longs NAMED(longs)
#define doubles NAMED(doubles)

#include "lanes_gametes.h"

#ifdef __clang__
#pragma clang fp contract(fast)
#endif

INLINE floats NAMED(polynomial)(floats x, const float *coefficients, int count) {
    floats sum = x * coefficients[count - 1] + coefficients[count - 2];
    EACH(i, count - 2) sum = sum * x + coefficients[count - 3 - i];
    return sum;
}

#include "lanes_random.h"
#include "lanes_binomial.h"
#include "lanes_population.h"
#include "lanes_demes.h"

#ifdef __clang__
#pragma clang fp contract(off)
#endif

static const br_kernels NAMED(kernels) = {
    .fill = NAMED(fill),
    .binomials = NAMED(binomials),
    .step_common = NAMED(step_common),
    .place_rare = NAMED(place_rare),
    .sum_powers = NAMED(sum_powers),
    .select = NAMED(select),
    .mix = NAMED(mix),
    .drift = NAMED(drift),
    .keep = NAMED(keep),
};

#undef floats
#undef ints
#undef naturals
#undef longs
#undef doubles
#undef LANES
#undef NAMED
#undef TARGET
#undef UNFUSED
#undef SQRT
#undef ROUGH_RSQRT
#undef MASK
#undef COMPRESS
