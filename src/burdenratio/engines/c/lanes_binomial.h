/* Binomial draws. Part of lanes.h.
 *
 * All arithmetic here is approximate and carries a bound on its error. A lane whose answer that
 * error could change is marked unsure, and goes to br_quantile with the same uniform. So every draw
 * is a true binomial, and the same one on every instruction set. */

/* The integer nearest to base + shift; -1 if an error of `band` could change it, or for NaN. */
INLINE ints NAMED(nearest)(ints base, floats shift, floats band) {
    floats low = (shift - band) + ROUNDER, high = (shift + band) + ROUNDER;
    return (base - ROUNDER_BITS + (ints)low) | (low != high);
}

/* The quantile for a mean of base + shift, by the series of quantile.h; -1 where unsure.
 * `slack` bounds the error of `shift`, and v is the variance. */
INLINE ints NAMED(large)(ints base, floats shift, floats slack, floats q, floats v, floats w) {
    floats root = SQRT(v), r = ROUGH_RSQRT(v, root), band = slack + root * NORMAL_ERROR;
    BR_ADD_SERIES(float, shift, band, w, q, root, r);
    return NAMED(nearest)(base, shift, band) | (v < SMALL_VARIANCE);
}

/* One vector of a block of binomial draws. `small` marks the lanes with a small variance. */
typedef struct {
    ints n, word, small;
    floats p, q, variance;
} NAMED(draws);

INLINE NAMED(draws) NAMED(load_draws)(const int32_t *n, const double *p, const int32_t *words) {
    NAMED(draws) d = {.n = *(ints *)n, .word = *(ints *)words};
    d.p = CAST(*(doubles *)p, floats), d.q = CAST(1 - *(doubles *)p, floats);
    d.variance = CAST(d.n, floats) * (d.p * d.q);
    d.small = d.variance < SMALL_VARIANCE;
    return d;
}

/* `large` for these draws. Only their means need `p` in double precision. */
INLINE ints NAMED(large_draws)(NAMED(draws) d, const double *p, floats w) {
    doubles mean = CAST(d.n, doubles) * *(doubles *)p;
    ints base = CAST(mean, ints);
    floats shift = CAST(mean - CAST(base, doubles), floats), slack = (floats){0} + FLOAT_ERROR;
    return NAMED(large)(base, shift, slack, d.q, d.variance, w);
}

/* The quantiles of a block's `small` lanes, by adding up probabilities from the nearer end; -1 where
 * unsure, and in the other lanes. The vectors share one loop, since its end is hard to predict. */
INLINE void NAMED(small)(const NAMED(draws) *block, ints *out) {
    /* `left` is what remains of U after the probabilities so far, and `mass` is the next of them:
     * P(k) = P(k - 1) (top / k - odds). Rounding leaves the quantile between `least` and `most`. */
    floats left[PARTS], mass[PARTS], odds[PARTS], top[PARTS];
    ints flip[PARTS], least[PARTS], most[PARTS];
    EACH(part, PARTS) {
        NAMED(draws) d = block[part];
        flip[part] = d.q < d.p;
        floats rare = (floats)(CHOOSE(flip[part], (ints)d.q, (ints)d.p) & d.small);
        floats trials = CAST(d.n, floats);
        left[part] = NAMED(uniform)(d.word ^ flip[part]);

        /* (1 - rare)^n, as 2^exponent */
        floats z = rare / (2 - rare);
        floats exponent = trials * (z * -2.88539008f * POLYNOMIAL(z * z, ATANH));
        floats rounded = exponent + ROUNDER;
        floats mantissa = POLYNOMIAL(exponent - (rounded - ROUNDER), EXP2);
        mass[part] = (floats)((naturals)mantissa + ((naturals)rounded << 23));

        odds[part] = rare / (1 - rare);
        top[part] = (trials + 1) * odds[part];
        least[part] = most[part] = (ints){0};
    }
    for (int k = 0; k < LONGEST_SEARCH; k += TERMS) {
        ints further = {0};
        EACH(term, TERMS) EACH(part, PARTS) {
            left[part] -= mass[part];
            least[part] -= left[part] > SEARCH_ERROR;
            most[part] -= left[part] > -SEARCH_ERROR;
            mass[part] *= top[part] * reciprocals[k + term] - odds[part];
        }
        EACH(part, PARTS) further |= left[part] > SEARCH_ERROR;
        if (!ANY(further)) break;
    }
    EACH(part, PARTS) {
        ints k = least[part];
        ints unsure = (k != most[part]) | (k == LONGEST_SEARCH) | ~block[part].small;
        out[part] = CHOOSE(flip[part], block[part].n - k, k) | unsure;
    }
}

/* One bit for each of a block's draws that is unsure: that is, not between 0 and n. */
INLINE unsigned NAMED(unsure)(const int32_t *n, const int32_t *drawn) {
    unsigned lanes = 0;
    EACH(part, PARTS) {
        ints k = ((ints *)drawn)[part];
        lanes |= MASK((k | (((ints *)n)[part] - k)) < 0) << part * LANES;
    }
    return lanes;
}

/* A block of Binomial(n, p) draws, of which the first has this `number` in the stream. */
INLINE void NAMED(draw_block)(const int32_t *n, const double *p, const int32_t *words,
                              uint64_t number, int32_t *out) {
    NAMED(draws) block[PARTS];
    ints result[PARTS] = {0}, any_small = {0}, any_large = {0};
    EACH(part, PARTS) {
        block[part] = NAMED(load_draws)(n + part * LANES, p + part * LANES, words + part * LANES);
        any_small |= block[part].small, any_large |= ~block[part].small;
    }
    if (ANY(any_small)) NAMED(small)(block, result);
    if (ANY(any_large)) EACH(part, PARTS) {
        NAMED(draws) d = block[part];
        ints k = NAMED(large_draws)(d, p + part * LANES, NAMED(normal)(d.word));
        result[part] = CHOOSE(d.small, result[part], k);
    }
    EACH(part, PARTS) ((ints *)out)[part] = result[part];
    EACH_BIT(i, NAMED(unsure)(n, out)) out[i] = br_exact_draw(n[i], p[i], words[i], number + i);
}

/* A block of draws with n at most 1, as in the last rounds of a histogram. False if one is unsure. */
INLINE int NAMED(draw_singles)(const int32_t *n, const double *p, const int32_t *words,
                               int32_t *out) {
    ints unsure = {0};
    EACH(part, PARTS) {
        floats q = 1 - CAST(((doubles *)p)[part], floats);
        floats above = NAMED(uniform)(((ints *)words)[part]) - q;
        ((ints *)out)[part] = ((ints *)n)[part] & (above > 0);
        unsure |= ABS(above) < FLOAT_ERROR;
    }
    return !ANY(unsure);
}

KERNEL void NAMED(binomials)(br_stream *stream, ptrdiff_t count, const int32_t *n, const double *p,
                             int32_t *out) {
    int32_t words[BR_BLOCK] ALIGNED;
    for (ptrdiff_t i = 0; i < count; i += BR_BLOCK) {
        uint64_t number = NAMED(fill)(stream, words, BR_BLOCK);
        NAMED(draw_block)(n + i, p + i, words, number, out + i);
    }
}
