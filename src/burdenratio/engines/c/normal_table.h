/* The normal quantile of a word's uniform, as straight lines: 128 to each octave of either tail. */
#ifndef BR_NORMAL_TABLE_H
#define BR_NORMAL_TABLE_H

#include "quantile.h"

#define LINES_IN_OCTAVE 128
#define NEGATIVE_LINES 0x8000
#define FIRST_LINE(octave) (LINES_IN_OCTAVE * (127 + (octave))) /* of words from 2^octave up */

/* Each line's intercept and slope. Its number is the upper half of the word as a float: the sign,
 * the exponent and seven bits of the mantissa. No word has the other numbers. */
static float normal_lines[1 << 16][2];

__attribute__((constructor)) static void fill_normal_lines(void) {
    normal_lines[0][0] = NAN;
    for (int line = FIRST_LINE(0); line < FIRST_LINE(16); line++)
        normal_lines[line][0] = normal_lines[NEGATIVE_LINES + line][0] = NAN;
    for (int line = FIRST_LINE(16); line <= FIRST_LINE(31); line++) {
        double width = ldexp(1.0 / LINES_IN_OCTAVE, (line - FIRST_LINE(0)) / LINES_IN_OCTAVE);
        double middle = (LINES_IN_OCTAVE + line % LINES_IN_OCTAVE + 0.5) * width;
        double w = -br_normal_quantile(middle * 0x1p-32);
        double slope = sqrt(BR_TWO_PI) * exp(w * w / 2) * 0x1p-32;
        double sag = w * pow(slope * width, 2) / 16; /* half of the tangent's error at either end */
        double intercept = w + sag - slope * middle;
        /* A word stands for the interval from itself to the next. */
        normal_lines[line][0] = intercept + slope / 2;
        normal_lines[NEGATIVE_LINES + line][0] = -intercept + slope / 2;
        normal_lines[line][1] = normal_lines[NEGATIVE_LINES + line][1] = slope;
    }
}

#endif
