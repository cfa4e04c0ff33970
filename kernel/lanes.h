/* Arithmetic on LANES doubles at once, in the vector extensions of GCC and Clang. */
#ifndef CBF_LANES_H
#define CBF_LANES_H

#include <stdint.h>

#include "compiler.h"

/* Everything here is inlined, so it does not matter how a call would pass a vector. */
#pragma GCC diagnostic ignored "-Wpsabi"

typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

/* Integers, or the result of a comparison: -1 in each lane where it holds, and 0 elsewhere. */
typedef int64_t int_lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));

INLINE lanes load(const double *x) { return *(const lanes *)x; }
INLINE void store(double *x, lanes values) { *(lanes *)x = values; }
INLINE lanes squares(lanes x) { return x * x; }
INLINE lanes magnitudes(lanes x) { return (lanes)((int_lanes)x & INT64_MAX); }

/* x where the condition holds, and 0 elsewhere. */
INLINE lanes only(int_lanes condition, lanes x) { return (lanes)(condition & (int_lanes)x); }

/* x where the condition holds, and y elsewhere. */
INLINE int_lanes choose(int_lanes condition, int_lanes x, int_lanes y)
{
    return (condition & x) | (~condition & y);
}

/* `total` adds up the lanes of one vector. Lane i of `totals` is the total of x[i].
 * `column` is column j of LANES consecutive rows of length m, which must be 2 or 3. */
#if LANES == 4
#define LANE_NUMBERS ((int_lanes){0, 1, 2, 3})

INLINE int any(int_lanes x) { return ((x[0] | x[2]) | (x[1] | x[3])) != 0; }
INLINE double total(lanes x) { return (x[0] + x[2]) + (x[1] + x[3]); }

INLINE lanes totals(const lanes *x)
{
    const int_lanes even = {0, 4, 2, 6}, odd = {1, 5, 3, 7};
    lanes front = __builtin_shuffle(x[0], x[1], even) + __builtin_shuffle(x[0], x[1], odd);
    lanes back = __builtin_shuffle(x[2], x[3], even) + __builtin_shuffle(x[2], x[3], odd);
    return __builtin_shuffle(front, back, (int_lanes){0, 1, 6, 7}) +
           __builtin_shuffle(front, back, (int_lanes){2, 3, 4, 5});
}

INLINE lanes column(const double *rows, int j, int m)
{
    lanes pairs[3]; /* elements 2 n and 2 n + 1 of the first two rows, then of the last two */
    for (int n = 0; n < m; n++)
        pairs[n] = __builtin_shuffle(load(rows + 2 * n), load(rows + 2 * (n + m) - 2),
                                     (int_lanes){0, 1, 6, 7});
    int upper = j % 2, lower = (j + m) % 2;
    return __builtin_shuffle(pairs[j / 2], pairs[(j + m) / 2],
                             (int_lanes){upper, 4 + lower, 2 + upper, 6 + lower});
}
#else
#define LANE_NUMBERS ((int_lanes){0, 1})

INLINE int any(int_lanes x) { return (x[0] | x[1]) != 0; }
INLINE double total(lanes x) { return x[0] + x[1]; }

INLINE lanes totals(const lanes *x)
{
    return (lanes){x[0][0], x[1][0]} + (lanes){x[0][1], x[1][1]};
}

INLINE lanes column(const double *rows, int j, int m) { return (lanes){rows[j], rows[m + j]}; }
#endif

#endif
