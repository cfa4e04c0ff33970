/* Compiler hints. None changes a result: the build turns fused multiply-add off. */
#ifndef CBF_COMPILER_H
#define CBF_COMPILER_H

#include <math.h> /* also defines __GLIBC__ */

/* Inlining into a caller that passes a constant m unrolls the loops over m. */
#define INLINE static inline __attribute__((always_inline))

/* Further copies with wider vectors, chosen at load time on processors that have them. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDE
#endif

INLINE double dot(const double *x, const double *y, int m)
{
    double sum = x[0] * y[0];
    for (int j = 1; j < m; j++) sum += x[j] * y[j];
    return sum;
}

INLINE double larger(double x, double y) { return x > y ? x : y; }
INLINE double smaller(double x, double y) { return x < y ? x : y; }

#endif
