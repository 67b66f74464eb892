/* Drift with gene flow. Part of lanes.h; kernel_types.h says what each kernel does. */

/* The numbers of a vector's lanes. */
INLINE ints NAMED(lane_numbers)(void) {
    ints numbers;
    EACH(lane, LANES) numbers[lane] = lane;
    return numbers;
}

/* List the sites whose bits are set in `masks`, which has one entry for each vector. The last site
 * is repeated to fill its block. Returns the length of the list. */
INLINE int NAMED(list)(const unsigned *masks, int count, int32_t *list) {
    int length = 0;
    ints site = NAMED(lane_numbers)();
    for (ptrdiff_t i = 0; i < count; i += GROUP * LANES, masks += GROUP) {
        unsigned lanes[GROUP];
        EACH(v, GROUP) lanes[v] = masks[v];
        EACH(v, GROUP) length += COMPRESS(list + length, site, lanes[v]), site += LANES;
    }
    if (!length) return 0;
    int32_t last = list[length - 1];
    EACH(i, BR_BLOCK) list[length + i] = last;
    return (length + BR_BLOCK - 1) / BR_BLOCK * BR_BLOCK;
}

/* out[i] ~ Binomial(n, p[i]) for the sites that `masks` choose, whose variances are all `small` or
 * all large. Site i has the draw that is numbered `number` + i. */
INLINE void NAMED(draw_chosen)(const unsigned *masks, int count, int32_t n, const double *p,
                               const int32_t *words, uint64_t number, int small, int32_t *out) {
    double their_p[BR_SITES] ALIGNED;
    float normals[BR_SITES] ALIGNED;
    int32_t chosen[BR_SITES + BR_BLOCK] ALIGNED, their_words[BR_SITES] ALIGNED;
    int32_t drawn[BR_SITES] ALIGNED, trials[BR_BLOCK] ALIGNED;
    int length = NAMED(list)(masks, count, chosen);
    for (int j = 0; j < BR_BLOCK; j++) trials[j] = n;
    for (int j = 0; j < length; j++) their_p[j] = p[chosen[j]], their_words[j] = words[chosen[j]];
    if (small) {
        for (ptrdiff_t j = 0; j < length; j += BR_BLOCK) {
            NAMED(draws) block[PARTS];
            EACH(part, PARTS) {
                ptrdiff_t at = j + part * LANES;
                block[part] = NAMED(load_draws)(trials, their_p + at, their_words + at);
            }
            NAMED(small)(block, (ints *)(drawn + j));
        }
    } else {
        NAMED(normals)(their_words, length, normals);
        for (ptrdiff_t j = 0; j < length; j += LANES) {
            NAMED(draws) d = NAMED(load_draws)(trials, their_p + j, their_words + j);
            *(ints *)(drawn + j) = NAMED(large_draws)(d, their_p + j, *(floats *)(normals + j));
        }
    }
    for (ptrdiff_t j = 0; j < length; j += BR_BLOCK) {
        EACH_BIT(lane, NAMED(unsure)(trials, drawn + j)) {
            ptrdiff_t at = j + lane, i = chosen[at];
            drawn[at] = br_exact_draw(n, p[i], words[i], number + i);
        }
    }
    for (ptrdiff_t j = 0; j < length; j += BATCH) {
        int32_t to[BATCH];
        EACH(i, BATCH) to[i] = chosen[j + i];
        EACH(i, BATCH) out[to[i]] = drawn[j + i];
    }
}

/* Most alleles are private to one deme, and do not reach the others: P(0) is at least 1 - np, so a
 * uniform below that draws 0. The other sites are sorted by the method that they need, since a
 * vector that holds both kinds pays for both. */
KERNEL void NAMED(drift)(br_stream *stream, int32_t n, const double *p, int count, int32_t *out) {
    int32_t words[BR_SITES] ALIGNED;
    unsigned small[BR_SITES / LANES] = {0}, large[BR_SITES / LANES] = {0};
    uint64_t number = NAMED(fill)(stream, words, count);
    ints site = NAMED(lane_numbers)();
    for (ptrdiff_t i = 0; i < count; i += LANES, site += LANES) {
        floats chance = CAST(*(doubles *)(p + i), floats), mean = chance * (float)n;
        floats u = NAMED(uniform)(*(ints *)(words + i));
        unsigned open = MASK((u + mean > 1 - FLOAT_ERROR) & (site < count));
        unsigned is_small = MASK(mean - mean * chance < SMALL_VARIANCE);
        small[i / LANES] = open & is_small, large[i / LANES] = open & ~is_small;
        *(ints *)(out + i) = (ints){0};
    }
    NAMED(draw_chosen)(small, count, n, p, words, number, 1, out);
    NAMED(draw_chosen)(large, count, n, p, words, number, 0, out);
}

KERNEL int NAMED(keep)(const br_generation *g, int demes, const int64_t *sizes, const int32_t *drawn,
                       int count, int32_t *table, ptrdiff_t stride, int64_t *fixed) {
    /* A gene that is lost mutates again, and a lethal allele does not stay fixed. */
    const int32_t recurrent = g->recurrence > 0, lethal = g->s == 1;
    unsigned stay[BR_SITES / LANES];
    int kept = 0;
    ints site = NAMED(lane_numbers)(), newly_fixed = {0};
    for (ptrdiff_t i = 0; i < count; i += LANES, site += LANES) {
        ints derived = (ints){0} + recurrent, intact = (ints){0} + lethal; /* 0 if no deme has any */
        for (int deme = 0; deme < demes; deme++) {
            if (!sizes[deme]) continue;
            ints k = *(ints *)(drawn + deme * BR_SITES + i);
            derived |= k, intact |= (int32_t)sizes[deme] - k;
        }
        stay[i / LANES] = MASK((derived > 0) & (intact > 0) & (site < count));
        newly_fixed -= (intact == 0) & (site < count); /* true is -1 */
    }
    for (int deme = 0; deme < demes; deme++, drawn += BR_SITES, table += stride) {
        if (!sizes[deme]) continue;
        kept = 0;
        for (ptrdiff_t i = 0; i < count; i += LANES) {
            unsigned lanes = stay[i / LANES];
            kept += COMPRESS(table + kept, *(ints *)(drawn + i), lanes);
        }
    }
    EACH(lane, LANES) *fixed += newly_fixed[lane];
    return kept;
}
