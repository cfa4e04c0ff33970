/* Compiler hints, and the arithmetic that every file uses: dot products, larger and smaller.
 * The copies in one build give the same results: fused multiply-add is off. */
#ifndef CBF_COMPILER_H
#define CBF_COMPILER_H

#include <math.h> /* also defines __GLIBC__ */

/* Inlining into a caller that passes a constant m unrolls the loops over m. */
#define INLINE static inline __attribute__((always_inline))

/* Further copies with wider vectors, chosen at load time on processors that have them.
 * CFLAGS=-DCBF_NO_AVX512 leaves out the widest copy, and CFLAGS=-DCBF_NO_AVX leaves out both.
 * LANES is the number of doubles in the vectors of lanes.h. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__) || defined(CBF_NO_AVX)
#define WIDE
#define LANES 2
#elif defined(CBF_NO_AVX512)
#define WIDE __attribute__((target_clones("avx2", "default")))
#define LANES 4
#else
#define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
#define LANES 4
#endif

/* Four running sums, as each addition must wait for the one before. Needs m >= 4. */
INLINE double long_dot(const double *x, const double *y, int m)
{
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    four sums = *(const four *)x * *(const four *)y;
    int j = 4;
    for (; j + 4 <= m; j += 4) sums += *(const four *)(x + j) * *(const four *)(y + j);
    double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; j < m; j++) sum += x[j] * y[j];
    return sum;
}

INLINE double dot(const double *x, const double *y, int m)
{
    if (m >= 8) return long_dot(x, y, m);
    double sum = x[0] * y[0];
    for (int j = 1; j < m; j++) sum += x[j] * y[j];
    return sum;
}

INLINE double larger(double x, double y) { return x > y ? x : y; }
INLINE double smaller(double x, double y) { return x < y ? x : y; }

#endif
