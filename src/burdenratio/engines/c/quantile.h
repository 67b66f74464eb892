/* The binomial quantile in double precision: the definition of every draw in the simulator.
 * The vector code answers only where it is sure to agree with this. */
#ifndef BR_QUANTILE_H
#define BR_QUANTILE_H

#include <stdint.h>

#include "binomial_pmf.h"

/* With v = npq and w the normal quantile, the binomial quantile is the integer nearest to
 *
 *     np + w sqrt(v) + (q - p)(w^2 - 1) / 6 + w (14pq - 2 - (1 + 2pq) w^2) / (72 sqrt(v))
 *        + (q - p)(2 + pq) c / v,    where c = (3 w^4 + 7 w^2 - 16) / 1620
 *
 * (a Cornish-Fisher series), unless that is within (0.03 + 36 c^2) / v^1.5 of halfway. The bound is
 * empirical, for v >= 6 with |w| < 4.5 and for v >= 30 with |w| < 6.
 *
 * The macro serves doubles and float vectors alike. It adds all terms but np to `sum`, and the
 * bound to `band`. `root` is sqrt(v), and `r` its reciprocal, which may be rough. */
#define BR_ADD_SERIES(T, sum, band, w, q, root, r)                                                 \
    do {                                                                                           \
        __typeof__(w) w2 = w * w, pq = q - q * q, r2 = r * r;                                      \
        __typeof__(w) skew = q * (T)(1. / 3) - (T)(1. / 6); /* (q - p) / 6 */                      \
        __typeof__(w) c6 = (w2 * (T)(18. / 1620) + (T)(42. / 1620)) * w2 - (T)(96. / 1620);        \
        __typeof__(w) even = (w2 - 1) + r2 * (pq + 2) * c6;                                        \
        __typeof__(w) odd = pq * ((T)(14. / 72) - w2 * (T)(2. / 72))                               \
                            - (w2 * (T)(1. / 72) + (T)(2. / 72));                                  \
        sum = (sum + skew * even) + w * (root + r * odd);                                          \
        band += (c6 * c6 + (T)0.03) * r2 * r;                                                      \
    } while (0)

/* w >= 0 with P(Z > w) = tail: Hastings' approximation and one step of Halley's method. */
static inline double br_normal_quantile(double tail) {
    double t = sqrt(-2 * log(tail));
    double w = t - (2.515517 + t * (0.802853 + t * 0.010328))
                       / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
    double step = (erfc(w * sqrt(0.5)) / 2 - tail) * sqrt(BR_TWO_PI) * exp(w * w / 2);
    return w + step / (1 - w * step / 2);
}

/* For a small mean: add up probabilities from 0. */
static inline int32_t br_search_from_zero(int32_t n, double p, double u) {
    double mass = exp(n * log1p(-p)), odds = p / (1 - p);
    int32_t k = 0;
    for (u -= mass; u > 0 && k < n && (k < n * p || mass > 0x1p-100); u -= mass) {
        k++;
        mass *= odds * (n - k + 1) / k;
    }
    return k;
}

/* For a large mean: sum the tail beyond a guess, then walk. j counts from the tail's own end. */
static inline int32_t br_search_from(int32_t guess, int32_t n, double p, int upper, double tail) {
    double odds = upper ? (1 - p) / p : p / (1 - p), j = upper ? n - guess : guess;
    double mass = br_binomial_pmf(guess, n, p), total = mass, term = mass;
    for (double i = j; term > 0x1p-56 * total; i--) total += term *= i / ((n - i + 1) * odds);
    for (; total < tail && j < n; j++) total += mass *= odds * (n - j) / (j + 1);
    for (; total - mass >= tail && j > 0; j--) {
        total -= mass;
        mass *= j / ((n - j + 1) * odds);
    }
    return (int32_t)(upper ? n - j : j);
}

/* The least k with P(X <= k) >= U, where U is `tail`, or 1 - `tail` if `upper`.
 * Never inlined, so that every instruction set runs the same arithmetic. */
__attribute__((noinline)) static int32_t br_quantile(int32_t n, double p, int upper, double tail) {
    double q = 1 - p, v = n * p * q;
    if (v < 30) {
        if (p <= 0.5) return br_search_from_zero(n, p, upper ? 1 - tail : tail);
        return n - br_search_from_zero(n, q > 0 ? q : 0, upper ? tail : 1 - tail);
    }
    double w = (upper ? 1 : -1) * br_normal_quantile(tail), root = sqrt(v), r = 1 / root;
    double estimate = n * p, band = 1e-8 * root + 1e-15 * n;
    BR_ADD_SERIES(double, estimate, band, w, q, root, r);
    double k = floor(estimate + 0.5);
    if (fabs(w) < 6 && k >= 0 && k <= n && fabs(estimate - k) + band < 0.5) return (int32_t)k;
    return br_search_from((int32_t)fmin(fmax(k, 0), n), n, p, upper, tail);
}

#endif
