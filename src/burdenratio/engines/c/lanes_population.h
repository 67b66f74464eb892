/* A generation of one population. Part of lanes.h; kernel_types.h says what each kernel does. */

/* Redo the draws of a block that `offspring` was unsure of, from p' in double precision.
 * No other entry of `sites` is read, or of `out` written. */
KERNEL __attribute__((noinline)) void NAMED(redo)(const br_generation *g, const int32_t *sites,
                                                  const int32_t *words, uint64_t number,
                                                  int32_t *out) {
    int32_t n[BR_BLOCK] ALIGNED;
    for (int i = 0; i < BR_BLOCK; i++) n[i] = g->offspring;
    unsigned rest = NAMED(unsure)(n, out);
    if (!rest) return;
    int first = __builtin_ctz(rest);
    double first_p = br_exact_frequency(g, sites[first]);
    if (rest == 1u << first) { /* only one, as is usual */
        out[first] = br_exact_draw(n[first], first_p, words[first], number + first);
        return;
    }
    double p[BR_BLOCK] ALIGNED;
    int32_t drawn[BR_BLOCK] ALIGNED;
    for (int i = 0; i < BR_BLOCK; i++) p[i] = first_p;
    EACH_BIT(i, rest ^ 1u << first) p[i] = br_exact_frequency(g, sites[i]);
    NAMED(draw_block)(n, p, words, number, drawn);
    EACH_BIT(i, rest) out[i] = drawn[i];
}

/* Selection and drift for each site. The change in the mean is computed directly: float32 could
 * not hold the mean itself to a small fraction of one copy. `steady` is a constant, and true when
 * neither a change of size nor recurrent mutation adds to that change. */
INLINE void NAMED(offspring)(const br_generation *g, const int32_t *sites, const float *normals,
                             int size, int32_t *out, int steady) {
    const int32_t parents = g->parents, offspring = g->offspring;
    const double ratio = (double)offspring / parents;
    const float per_offspring = 1.0 / offspring, growth = ratio - 1, recurrence = g->recurrence;
    const float heterozygotes = 2 - (g->h_derived + g->h_intact) * g->s, homozygotes = 1 - g->s;
    const float cost_intact = -ratio * g->s * g->h_derived;
    const float cost_derived = -ratio * g->s * (1 - g->h_intact);
    const float pull_error = FLOAT_ERROR * parents * (fabsf(cost_intact) + fabsf(cost_derived));
    const float least_error = FLOAT_ERROR * (1 + recurrence * offspring);
    /* Two loops, because one would be a chain too long for the processor to overlap. */
    struct { floats shift, slack, q, v; } selected[CHUNK / LANES] ALIGNED, *at = selected;
    for (ptrdiff_t i = 0; i < size; i += LANES, at++) {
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
    for (ptrdiff_t i = 0; i < size; i += LANES, at++) {
        *(ints *)(out + i) = NAMED(large)(*(ints *)(sites + i), at->shift, at->slack, at->q,
                                          at->v, *(floats *)(normals + i));
    }
}

/* Sites on their way through a generation, with room to fill their last group of vectors. */
typedef struct {
    int32_t words[CHUNK], next[CHUNK], leaving[CHUNK + BR_BLOCK];
    float normals[CHUNK];
    const int32_t *sites; /* the parents' counts */
    uint64_t number;      /* of the first draw */
    int size;
} NAMED(chunk);

INLINE void NAMED(redo_at)(const br_generation *g, NAMED(chunk) *c, ptrdiff_t at) {
    NAMED(redo)(g, c->sites + at, c->words + at, c->number + at, c->next + at);
}

/* One bit for each count that is among the `width` counts from `least` up, by one comparison. */
INLINE unsigned NAMED(among)(ints k, int32_t least, int32_t width) {
    return MASK((ints)((naturals)k - least + 0x80000000) < INT32_MIN + width);
}

#if LANES == 4

/* As `offspring`, from the table. */
INLINE void NAMED(offspring_by_table)(br_series_table table, const int32_t *sites,
                                      const float *normals, int size, int32_t *out) {
    for (ptrdiff_t i = 0; i < size; i += BR_BLOCK) {
        floats shift[PARTS], band[PARTS];
        EACH(part, PARTS) {
            floats c0, c1, c2, c3, w = ((floats *)(normals + i))[part], w2 = w * w;
            READ_COLUMNS(c0, c2, table.even, sites + i + part * LANES);
            READ_COLUMNS(c1, c3, table.odd, sites + i + part * LANES);
            shift[part] = (c0 + c2 * w2) + w * (c1 + c3 * w2);
            band[part] = BR_CUBIC_ERROR(c3, w2) + c1 * NORMAL_ERROR;
        }
        EACH(part, PARTS) {
            ints count = ((ints *)(sites + i))[part];
            ((ints *)(out + i))[part] = NAMED(nearest)(count, shift[part], band[part]);
        }
    }
}

/* Redo the unsure draws. Then store the counts that stay common in `staying`, and the others in
 * `leaving`. Returns how many stay. Most often all four of a vector do, so that is asked first. */
INLINE ptrdiff_t NAMED(divide)(const br_generation *g, NAMED(chunk) *c, int32_t threshold,
                               int32_t *staying) {
    const int32_t n = g->offspring, size = c->size, width = n > threshold ? n - threshold : 0;
    ptrdiff_t kept = 0, left = 0;
    for (ptrdiff_t i = 0; i < size; i += BR_BLOCK) EACH(part, PARTS) {
        ints k = ((ints *)(c->next + i))[part];
        if (__builtin_expect(NAMED(among)(k, threshold, width) == 15, 1)) {
            *(ints *)(staying + kept) = k, kept += LANES;
            continue;
        }
        if (__builtin_expect(ANY((k | (n - k)) < 0), 0)) {
            NAMED(redo_at)(g, c, i);
            k = ((ints *)(c->next + i))[part];
        }
        unsigned stay = NAMED(among)(k, threshold, width);
        kept += COMPRESS(staying + kept, k, stay);
        left += COMPRESS(c->leaving + left, k, stay ^ 15);
    }
    return kept;
}

#else

/* Redo the unsure draws. Then store the counts that stay common in `staying`, and the others in
 * `leaving`. Returns how many stay. */
INLINE ptrdiff_t NAMED(divide)(const br_generation *g, NAMED(chunk) *c, int32_t threshold,
                               int32_t *staying) {
    const int32_t n = g->offspring, size = c->size, width = n > threshold ? n - threshold : 0;
    ptrdiff_t kept = 0, left = 0;
    for (ptrdiff_t i = 0; i < size; i += GROUP * LANES) {
        ints k[GROUP], wrong = {0};
        for (int v = 0; v < GROUP; v++) {
            k[v] = *(ints *)(c->next + i + v * LANES);
            wrong |= k[v] | (n - k[v]);
        }
        if (__builtin_expect(ANY(wrong < 0), 0)) {
            for (int at = i; at < i + GROUP * LANES; at += BR_BLOCK) NAMED(redo_at)(g, c, at);
            for (int v = 0; v < GROUP; v++) k[v] = *(ints *)(c->next + i + v * LANES);
        }
        for (int v = 0; v < GROUP; v++) {
            unsigned stay = NAMED(among)(k[v], threshold, width);
            kept += COMPRESS(staying + kept, k[v], stay);
            left += COMPRESS(c->leaving + left, k[v], stay ^ ((1u << LANES) - 1));
        }
    }
    return kept;
}

#endif

/* Draw a chunk's next counts by the fastest way that this generation allows. */
INLINE void NAMED(draw_chunk)(const br_generation *g, br_series_table *table, NAMED(chunk) *c) {
    NAMED(normals)(c->words, c->size, c->normals);
#if LANES == 4
    if (br_table_ready(table, g, c->size)) {
        NAMED(offspring_by_table)(*table, c->sites, c->normals, c->size, c->next);
        return;
    }
#endif
    if (g->parents == g->offspring && !g->recurrence)
        NAMED(offspring)(g, c->sites, c->normals, c->size, c->next, 1);
    else
        NAMED(offspring)(g, c->sites, c->normals, c->size, c->next, 0);
}

KERNEL ptrdiff_t NAMED(step_common)(br_stream *stream, const br_generation *g,
                                    br_series_table *table, int32_t *sites, ptrdiff_t count,
                                    int32_t threshold, int32_t *rare, int64_t *fixed, int opposed) {
    NAMED(chunk) c ALIGNED;
    const int32_t n = g->offspring;
    ptrdiff_t kept = 0;
    for (int i = 0; i < BR_BLOCK; i++) sites[count + i] = g->parents / 2; /* harmless padding */
    for (ptrdiff_t start = 0; start < count; start += CHUNK) {
        int size = count - start < CHUNK ? count - start : CHUNK;
        c.sites = sites + start, c.size = size;
        c.number = NAMED(fill)(stream, c.words, size);
        if (opposed) NAMED(oppose)(c.words, size);
        NAMED(draw_chunk)(g, table, &c);

        int padding = -size & (GROUP * LANES - 1);
        for (int i = 0; i < padding; i++) c.next[size + i] = 0; /* which leaves, after the others */
        ptrdiff_t stayed = NAMED(divide)(g, &c, threshold, sites + kept);
        kept += stayed;
        for (int i = 0; i < size - stayed; i++) {
            if (c.leaving[i] == n) ++*fixed;
            else rare[c.leaving[i]]++;
        }
    }
    return kept;
}

KERNEL int NAMED(place_rare)(br_stream *stream, int classes, int32_t *unplaced,
                             const double *chances, const int32_t *counts, int32_t *rare) {
    int32_t words[BR_CLASSES] ALIGNED, placed[BR_BLOCK] ALIGNED;
    uint64_t number = NAMED(fill)(stream, words, classes);
    int still_open = 0;
    for (int k = 0; k < classes; k += BR_BLOCK) {
        ints *sites = (ints *)(unplaced + k), before = {0}, after = {0};
        EACH(part, PARTS) before |= sites[part];
        if (!ANY(before > 0)) continue;
        if (ANY(before > 1) || !NAMED(draw_singles)(unplaced + k, chances + k, words + k, placed))
            NAMED(draw_block)(unplaced + k, chances + k, words + k, number + k, placed);
        EACH(part, PARTS) sites[part] -= ((ints *)placed)[part], after |= sites[part];
        if (ANY(after > 0)) still_open = k + BR_BLOCK;
        EACH(batch, BR_BLOCK / BATCH) {
            int32_t to[BATCH];
            EACH(i, BATCH) to[i] = counts[k + batch * BATCH + i];
            EACH(i, BATCH) rare[to[i]] += placed[batch * BATCH + i];
        }
    }
    return still_open;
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
