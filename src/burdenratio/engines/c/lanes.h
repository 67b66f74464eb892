/* Binomial draws on LANES sites at once. kernels.h includes this once for each instruction set.
 *
 * All arithmetic here is approximate and carries a bound on its error. A lane whose answer that
 * error could change is marked unsure, and goes to br_quantile with the same uniform. So every draw
 * is a true binomial, and the same one on every instruction set. */

typedef float NAMED(floats) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t NAMED(ints) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef uint32_t NAMED(naturals) __attribute__((vector_size(4 * LANES)));
typedef double NAMED(doubles) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define floats NAMED(floats)
#define ints NAMED(ints)
#define naturals NAMED(naturals)
#define doubles NAMED(doubles)

INLINE floats NAMED(polynomial)(floats x, const float *coefficients, int count) {
    floats sum = x * coefficients[count - 1] + coefficients[count - 2];
    _Pragma("GCC unroll 16") for (int i = count - 3; i >= 0; i--) sum = sum * x + coefficients[i];
    return sum;
}

/* min(U, 1 - U), at the middle of the interval that the word stands for. */
INLINE floats NAMED(tail)(ints word) {
    return CAST(word ^ (word >> 31), floats) * 0x1p-32f + 0x1p-33f;
}

/* The normal quantile of U, to within NORMAL_ERROR; NaN in the outermost 2^-16 of either tail. */
INLINE floats NAMED(normal)(ints word) {
#if LANES == 16 /* a table of 32 pieces fits in two registers */
    ints bits = (ints)CAST(word ^ (word >> 31), floats), piece = bits >> 22;
    floats x = (floats)((bits & 0x3fffff) | 0x3f800000) - 1.25f;
    floats w = LOOK_UP(pieces[PIECE_TERMS - 1], piece);
    for (int i = PIECE_TERMS - 2; i >= 0; i--) w = w * x + (floats)LOOK_UP(pieces[i], piece);
    return (floats)(((ints)w ^ (word & INT32_MIN)) | ((floats)bits < 0x1p16f));
#else
    floats tail = NAMED(tail)(word), product = tail - tail * tail;
    floats mantissa = (floats)(((ints)product & 0x7fffff) | 0x3f800000);
    /* 7 less than t = -log2(4U(1 - U)), which runs from 0 to 14 */
    floats t = CAST(118 - ((ints)product >> 23), floats)
               - NAMED(polynomial)(mantissa - 1.5f, LOG2, LENGTH(LOG2));
    floats w = (2 * tail - 1) * NAMED(polynomial)(t, NORMAL, LENGTH(NORMAL));
    return (floats)(((ints)w ^ (word & INT32_MIN)) | (tail < 0x1p-16f));
#endif
}

/* Draw `count` words, rounded up to whole blocks. Returns the number of the first draw. */
KERNEL uint64_t NAMED(fill)(br_stream *stream, int32_t *words, int count) {
    typedef uint64_t state __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
    int padded = (count + BR_BLOCK - 1) / BR_BLOCK * BR_BLOCK;
    for (int lane = 0; lane < BR_BLOCK; lane += LANES) {
#define STATE(i) (*(state *)&stream->state[i][lane / 2])
        state a = STATE(0), b = STATE(1), c = STATE(2), d = STATE(3);
        for (int i = lane; i < padded; i += BR_BLOCK) {
            state sum = a + d, shifted = b << 17;
            *(state *)(words + i) = ROTATE(sum, 23) + a;
            c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = ROTATE(d, 45);
        }
        STATE(0) = a, STATE(1) = b, STATE(2) = c, STATE(3) = d;
#undef STATE
    }
    stream->drawn += padded;
    return stream->drawn - padded;
}

/* The quantile for a mean of base + shift, by the series of quantile.h; -1 where unsure.
 * `slack` bounds the error of `shift`. */
INLINE ints NAMED(large)(ints base, floats shift, floats slack, floats p, floats q, floats v,
                         floats w) {
    floats root = SQRT(v), r = ROUGH_RSQRT(v, root), band = slack + root * NORMAL_ERROR;
    BR_ADD_SERIES(float, shift, band, w, p, q, root, r);
    floats rounded = shift + ROUNDER;
    ints sure = (ABS(shift - (rounded - ROUNDER)) + band < 0.5f) & (v >= SMALL_VARIANCE);
    return (base + ((ints)rounded - ROUNDER_BITS)) | ~sure;
}

/* The quantile by adding up probabilities from the nearer end, in the `wanted` lanes. */
INLINE ints NAMED(small)(ints n, floats p, floats q, ints word, ints wanted) {
    ints flip = q < p;
    floats rare = (floats)((((ints)q & flip) | ((ints)p & ~flip)) & wanted);
    floats tail = NAMED(tail)(word), trials = CAST(n, floats);
    ints upper = (word >> 31) ^ flip;
    floats u = (floats)(((ints)(1 - tail) & upper) | ((ints)tail & ~upper));

    /* (1 - rare)^n, as 2^exponent */
    floats z = rare / (2 - rare);
    floats exponent = trials * z * -2.88539008f * NAMED(polynomial)(z * z, ATANH, LENGTH(ATANH));
    floats rounded = exponent + ROUNDER;
    floats mass = NAMED(polynomial)(exponent - (rounded - ROUNDER), EXP2, LENGTH(EXP2));
    mass = (floats)((naturals)mass + ((naturals)rounded << 23));

    floats odds = rare / (1 - rare);
    ints k = {0}, unsure = {0};
    for (int i = 1;; i++) {
        u -= mass;
        unsure |= ABS(u) < SEARCH_ERROR;
        ints further = (u > 0) & ~unsure;
        if (!ANY(further)) break;
        k -= further;
        mass *= (trials - (float)(i - 1)) * (odds * (1.0f / i));
        if (i == LONGEST_SEARCH) unsure |= further;
    }
    return (((n - k) & flip) | (k & ~flip)) | unsure;
}

/* Replace each -1 in `out` with its Binomial(n, p) draw, by the cheapest method that is sure. */
INLINE void NAMED(settle)(const int32_t *n, const double *p, const int32_t *words, uint64_t number,
                          int32_t *out) {
    ints trials = *(ints *)n, word = *(ints *)words, result = *(ints *)out, open = result < 0;
    floats pf = CAST(*(doubles *)p, floats), qf = CAST(1 - *(doubles *)p, floats);
    floats v = CAST(trials, floats) * pf * qf;
    ints small = open & (v < SMALL_VARIANCE), large = open & ~small;
    if (ANY(large)) {
        doubles mean = CAST(trials, doubles) * *(doubles *)p;
        ints base = CAST(mean, ints);
        floats shift = CAST(mean - CAST(base, doubles), floats);
        floats slack = (floats){0} + FLOAT_ERROR;
        result &= NAMED(large)(base, shift, slack, pf, qf, v, NAMED(normal)(word)) | ~large;
    }
    if (ANY(small)) result &= NAMED(small)(trials, pf, qf, word, small) | ~small;
    *(ints *)out = result;
    for (unsigned rest = MASK((naturals)result > (naturals)trials); rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        out[i] = br_quantile(n[i], p[i], words[i] < 0, br_tail(words[i], number + i));
    }
}

KERNEL void NAMED(binomials)(br_stream *stream, ptrdiff_t count, const int32_t *n, const double *p,
                             int32_t *out) {
    int32_t words[CHUNK] ALIGNED;
    for (; count > 0; count -= CHUNK, n += CHUNK, p += CHUNK, out += CHUNK) {
        int size = count < CHUNK ? count : CHUNK;
        uint64_t number = NAMED(fill)(stream, words, size);
        for (int i = 0; i < size; i += LANES) {
            ints open = (*(ints *)(n + i) > 0) & (CAST(*(doubles *)(p + i), floats) > 0);
            *(ints *)(out + i) = open;
            if (ANY(open)) NAMED(settle)(n + i, p + i, words + i, number + i, out + i);
        }
    }
}

/* Redo the lanes that `offspring` was unsure of, from p' in double precision. */
KERNEL __attribute__((noinline)) void NAMED(redo)(const br_generation *g, const int32_t *sites,
                                                  const int32_t *words, uint64_t number,
                                                  int32_t *out) {
    ints n = (ints){0} + g->offspring, open = (naturals)(*(ints *)out) > (naturals)n;
    unsigned rest = MASK(open);
    if (!rest) return;
    if (!(rest & (rest - 1))) { /* only one, as is usual */
        int i = __builtin_ctz(rest);
        double p = br_exact_frequency(g, sites[i]);
        out[i] = br_quantile(g->offspring, p, words[i] < 0, br_tail(words[i], number + i));
        return;
    }
    double p[LANES] ALIGNED;
    for (int i = 0; i < LANES; i++) p[i] = br_exact_frequency(g, sites[i]);
    *(ints *)out |= open;
    NAMED(settle)((int32_t *)&n, p, words, number, out);
}

/* Selection and drift for each site. The change in the mean is computed directly: float32 could
 * not hold the mean itself to a small fraction of one copy. `steady` is a constant, and true when
 * neither a change of size nor recurrent mutation adds to that change. */
INLINE void NAMED(offspring)(const br_generation *g, const int32_t *sites, const float *normals,
                             int size, int32_t *out, int steady) {
    const int32_t parents = g->parents, offspring = g->offspring;
    const double ratio = (double)offspring / parents;
    const float per_offspring = 1.0 / offspring, growth = ratio - 1, recurrence = g->recurrence;
    const float heterozygotes = 2 * (1 - g->h * g->s), homozygotes = 1 - g->s;
    const float cost_intact = -ratio * g->s * g->h, cost_derived = -ratio * g->s * (1 - g->h);
    const float pull_error = FLOAT_ERROR * parents * (fabsf(cost_intact) + fabsf(cost_derived));
    const float least_error = FLOAT_ERROR * (1 + recurrence * offspring);
    /* Two loops, because one would be a chain too long for the processor to overlap. */
    struct { floats shift, slack, q, v; } selected[CHUNK / LANES], *at = selected;
    for (int i = 0; i < size; i += LANES, at++) {
        ints count = *(ints *)(sites + i);
        floats k = CAST(count, floats), j = CAST(parents - count, floats);
        floats pull = k * j / (j * (j + k * heterozygotes) + k * k * homozygotes);
        floats shift = pull * (j * cost_intact + k * cost_derived);
        floats slack = pull * pull_error + least_error;
        if (!steady) {
            j = CAST(offspring - count, floats);
            shift += k * growth;
            shift += recurrence * (j - shift);
            slack += k * (FLOAT_ERROR * fabsf(growth));
        }
        floats q = (j - shift) * per_offspring;
        at->shift = shift, at->slack = slack, at->q = q, at->v = (k + shift) * q;
    }
    at = selected;
    for (int i = 0; i < size; i += LANES, at++) {
        *(ints *)(out + i) = NAMED(large)(*(ints *)(sites + i), at->shift, at->slack, 1 - at->q,
                                          at->q, at->v, *(floats *)(normals + i));
    }
}

KERNEL ptrdiff_t NAMED(step_common)(br_stream *stream, const br_generation *g, int32_t *sites,
                                    ptrdiff_t count, int32_t threshold, int32_t *rare,
                                    int64_t *fixed, int opposed) {
    int32_t words[CHUNK] ALIGNED, next[CHUNK] ALIGNED, leaving[CHUNK + BR_BLOCK] ALIGNED;
    float normals[CHUNK] ALIGNED;
    const int32_t n = g->offspring;
    ptrdiff_t kept = 0;
    for (int i = 0; i < BR_BLOCK; i++) sites[count + i] = g->parents / 2; /* harmless padding */
    for (ptrdiff_t start = 0; start < count; start += CHUNK) {
        int size = count - start < CHUNK ? count - start : CHUNK, left = 0;
        uint64_t number = NAMED(fill)(stream, words, size);
        if (opposed)
            for (int i = 0; i < size; i += 2) words[i + 1] = ~words[i];
        for (int i = 0; i < size; i += LANES)
            *(floats *)(normals + i) = NAMED(normal)(*(ints *)(words + i));
        if (g->parents == n && !g->recurrence)
            NAMED(offspring)(g, sites + start, normals, size, next, 1);
        else
            NAMED(offspring)(g, sites + start, normals, size, next, 0);

        /* Several vectors are loaded before any is stored: some processors hold up every load until
         * the addresses of all earlier stores are known. */
        int padding = -size & (GROUP * LANES - 1);
        for (int i = 0; i < padding; i++) next[size + i] = 0;
        for (int i = 0; i < size; i += GROUP * LANES) {
            ints k[GROUP], wrong = {0};
            for (int v = 0; v < GROUP; v++) {
                k[v] = *(ints *)(next + i + v * LANES);
                wrong |= k[v] | (n - k[v]);
            }
            if (__builtin_expect(ANY(wrong < 0), 0))
                for (int v = 0, at = i; v < GROUP; v++, at += LANES) {
                    NAMED(redo)(g, sites + start + at, words + at, number + at, next + at);
                    k[v] = *(ints *)(next + at);
                }
            for (int v = 0; v < GROUP; v++) {
                unsigned stay = MASK((k[v] >= threshold) & (k[v] < n));
                kept += COMPRESS(sites + kept, k[v], stay);
                left += COMPRESS(leaving + left, k[v], stay ^ ((1u << LANES) - 1));
            }
        }
        for (int i = 0; i < left - padding; i++) {
            if (leaving[i] == n) ++*fixed;
            else rare[leaving[i]]++;
        }
    }
    return kept;
}

/* Integer sums are exact, so their order does not matter. Squares are summed in two halves. */
KERNEL void NAMED(sum_powers)(const int32_t *sites, ptrdiff_t count, double *sums) {
    uint64_t first = 0, low = 0, high = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        uint64_t k = (uint32_t)sites[i], square = k * k;
        first += k, low += square & 0xffffffff, high += square >> 32;
    }
    sums[0] = first, sums[1] = high * 0x1p32 + low;
}

static const br_kernels NAMED(kernels) = {NAMED(binomials), NAMED(step_common), NAMED(sum_powers),
                                          NAMED(fill)};

#undef floats
#undef ints
#undef naturals
#undef doubles
#undef LANES
#undef NAMED
#undef TARGET
#undef SQRT
#undef ROUGH_RSQRT
#undef MASK
#undef COMPRESS
