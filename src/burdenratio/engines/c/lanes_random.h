/* Random words, and the uniform and normal numbers that they stand for. Part of lanes.h. */

/* Draw `count` words, rounded up to whole blocks. Returns the number of the first draw. */
INLINE uint64_t NAMED(fill)(br_stream *stream, int32_t *words, int count) {
    int padded = (count + BR_BLOCK - 1) / BR_BLOCK * BR_BLOCK;
    for (int lane = 0; lane < BR_BLOCK; lane += LANES) {
#define STATE(i) (*(longs *)&stream->state[i][lane / 2])
        longs a = STATE(0), b = STATE(1), c = STATE(2), d = STATE(3);
        for (ptrdiff_t i = lane; i < padded; i += BR_BLOCK) {
            longs sum = a + d, shifted = b << 17;
            *(longs *)(words + i) = ROTATE(sum, 23) + a;
            c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = ROTATE(d, 45);
        }
        STATE(0) = a, STATE(1) = b, STATE(2) = c, STATE(3) = d;
#undef STATE
    }
    stream->drawn += padded;
    return stream->drawn - padded;
}

/* Give every second draw 1 - U, where the draw before it has U. */
INLINE void NAMED(oppose)(int32_t *words, int count) {
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        longs pairs = *(longs *)(words + i);
        *(longs *)(words + i) = (pairs & 0xffffffff) | ~pairs << 32;
    }
}

/* U itself, to within 1e-7. */
INLINE floats NAMED(uniform)(ints word) {
    return CAST(word ^ INT32_MIN, floats) * 0x1p-32f + 0.5f;
}

#if LANES == 16 /* a table of 32 pieces fits in two registers */

/* The normal quantile of U, to within NORMAL_ERROR; NaN in the outermost 2^-16 of either tail. */
INLINE floats NAMED(normal)(ints word) {
    ints bits = (ints)CAST(word ^ (word >> 31), floats), piece = bits >> 22;
    floats x = (floats)((bits & 0x3fffff) | 0x3f800000) - 1.25f;
    floats w = LOOK_UP(pieces[PIECE_TERMS - 1], piece);
    for (int i = PIECE_TERMS - 2; i >= 0; i--) w = w * x + (floats)LOOK_UP(pieces[i], piece);
    return (floats)(((ints)w ^ (word & INT32_MIN)) | ((floats)bits < 0x1p16f));
}

INLINE void NAMED(normals)(const int32_t *words, int count, float *out) {
    for (ptrdiff_t i = 0; i < count; i += LANES)
        *(floats *)(out + i) = NAMED(normal)(*(ints *)(words + i));
}

#elif LANES == 4

/* The normal quantiles for a vector of words that are in memory as floats. */
INLINE floats NAMED(normal_by_table)(const float *words) {
    typedef uint32_t bits __attribute__((may_alias));
    uint32_t lines[LANES];
    EACH(lane, LANES) lines[lane] = ((const bits *)words)[lane] >> 16;
    floats intercept, slope;
    READ_COLUMNS(intercept, slope, normal_lines, lines);
    return intercept + slope * *(floats *)words;
}

/* The normal quantile of U, to within NORMAL_ERROR; NaN in the outermost 2^-16 of either tail. */
INLINE floats NAMED(normal)(ints word) {
    floats converted = CAST(word, floats);
    return NAMED(normal_by_table)((float *)&converted);
}

/* Two loops, because single lanes are read faster from memory than from a register. */
INLINE void NAMED(normals)(const int32_t *words, int count, float *out) {
    for (ptrdiff_t i = 0; i < count; i += BR_BLOCK)
        EACH(part, PARTS) ((floats *)(out + i))[part] = CAST(((ints *)(words + i))[part], floats);
    for (float *block = out; block < out + count; block += BR_BLOCK)
        EACH(part, PARTS) ((floats *)block)[part] = NAMED(normal_by_table)(block + part * LANES);
}

#else

/* sqrt(U(1 - U)), at the middle of the interval that the word stands for; NaN far into a tail. */
INLINE floats NAMED(spread)(ints word) {
    floats tail = ABS(CAST(word, floats) * 0x1p-32f + 0x1p-33f);
    return (floats)((ints)SQRT(tail - tail * tail) | (tail < 0x1p-16f));
}

INLINE floats NAMED(normal_at)(ints word, floats spread) {
    floats centred = CAST(word ^ INT32_MIN, floats);
    return centred * POLYNOMIAL(spread, NUMERATOR) / POLYNOMIAL(spread, DENOMINATOR);
}

/* The normal quantile of U, to within NORMAL_ERROR; NaN in the outermost 2^-16 of either tail. */
INLINE floats NAMED(normal)(ints word) { return NAMED(normal_at)(word, NAMED(spread)(word)); }

/* Two loops, because one would be a chain too long for the processor to overlap. */
INLINE void NAMED(normals)(const int32_t *words, int count, float *out) {
    for (ptrdiff_t i = 0; i < count; i += LANES)
        *(floats *)(out + i) = NAMED(spread)(*(ints *)(words + i));
    for (ptrdiff_t i = 0; i < count; i += LANES)
        *(floats *)(out + i) = NAMED(normal_at)(*(ints *)(words + i), *(floats *)(out + i));
}

#endif
