/* A generation of one population. Part of lanes.h; kernel_types.h says what each kernel does. */

/* Redo the draws of a block that `offspring` was unsure of, from p' in double precision. */
KERNEL __attribute__((noinline)) void NAMED(redo)(const br_generation *g, const int32_t *sites,
                                                  const int32_t *words, uint64_t number,
                                                  int32_t *out) {
    int32_t n[BR_BLOCK] ALIGNED;
    for (int i = 0; i < BR_BLOCK; i++) n[i] = g->offspring;
    unsigned rest = NAMED(unsure)(n, out);
    if (!rest) return;
    if (!(rest & (rest - 1))) { /* only one, as is usual */
        int i = __builtin_ctz(rest);
        out[i] = br_exact_draw(n[i], br_exact_frequency(g, sites[i]), words[i], number + i);
        return;
    }
    double p[BR_BLOCK] ALIGNED;
    for (int i = 0; i < BR_BLOCK; i++) p[i] = br_exact_frequency(g, sites[i]);
    NAMED(draw_block)(n, p, words, number, out);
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

KERNEL ptrdiff_t NAMED(step_common)(br_stream *stream, const br_generation *g, int32_t *sites,
                                    ptrdiff_t count, int32_t threshold, int32_t *rare,
                                    int64_t *fixed, int opposed) {
    int32_t words[CHUNK] ALIGNED, next[CHUNK] ALIGNED, leaving[CHUNK + BR_BLOCK] ALIGNED;
    float normals[CHUNK] ALIGNED;
    const int32_t n = g->offspring;
    ptrdiff_t kept = 0;
    for (int i = 0; i < BR_BLOCK; i++) sites[count + i] = g->parents / 2; /* harmless padding */
    for (ptrdiff_t start = 0; start < count; start += CHUNK) {
        int size = count - start < CHUNK ? count - start : CHUNK;
        ptrdiff_t left = 0;
        uint64_t number = NAMED(fill)(stream, words, size);
        if (opposed) NAMED(oppose)(words, size);
        NAMED(normals)(words, size, normals);
        if (g->parents == n && !g->recurrence)
            NAMED(offspring)(g, sites + start, normals, size, next, 1);
        else
            NAMED(offspring)(g, sites + start, normals, size, next, 0);

        int padding = -size & (GROUP * LANES - 1);
        for (int i = 0; i < padding; i++) next[size + i] = 0;
        for (ptrdiff_t i = 0; i < size; i += GROUP * LANES) {
            ints k[GROUP], wrong = {0};
            for (int v = 0; v < GROUP; v++) {
                k[v] = *(ints *)(next + i + v * LANES);
                wrong |= k[v] | (n - k[v]);
            }
            if (__builtin_expect(ANY(wrong < 0), 0)) {
                for (int at = i; at < i + GROUP * LANES; at += BR_BLOCK)
                    NAMED(redo)(g, sites + start + at, words + at, number + at, next + at);
                for (int j = 0; j < padding; j++) next[size + j] = 0; /* which redo may have drawn */
                for (int v = 0; v < GROUP; v++) k[v] = *(ints *)(next + i + v * LANES);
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
