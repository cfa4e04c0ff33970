/* A projection problem, its tolerances, and the arithmetic on vectors of its size.
 * Only projection.c includes the projection_*.h headers. */
#ifndef CBF_PROJECTION_PROBLEM_H
#define CBF_PROJECTION_PROBLEM_H

#include "lanes.h"
#include "projection.h"

/* Tolerances, explained in cbf_safety_filter/projection/problem.py. */
#define TOLERANCE 1e-13
#define RANK_TOLERANCE 2e-14
#define WIDENING 5e-13
#define SMALLEST_SCALE 1e-50

/* Rows are compared by squared distance; these bounds keep the squares representable. */
#define LARGEST_SQUARE 1e100
#define SMALLEST_SQUARE 1e-100
#define LOWEST_BOUND -1e50

/* Passed by value, so that constants reach the inlined loops. */
typedef struct {
    int m;
    int unrolled; /* m is a small constant, so loops over it go one element at a time */
    int width;    /* of u and the working rows; unless unrolled, zeros pad it to whole vectors */
} dimension;

#define PLANE ((dimension){.m = 2, .unrolled = 1, .width = 2})
#define SPACE ((dimension){.m = 3, .unrolled = 1, .width = 3})

typedef struct {
    const double *A, *b, *u_nom;
    ptrdiff_t q;
    double scale2;   /* |u_nom|^2 */
    double widening; /* distance by which every row is moved outward */
    double *inverse_length2; /* room for the passes to keep 1 / |row|^2 in */
} problem;

/* x . y, for padded vectors. */
INLINE double inner(const double *x, const double *y, dimension d)
{
    if (d.unrolled) return dot(x, y, d.m);
    lanes sums = load(x) * load(y);
    for (int j = LANES; j < d.width; j += LANES) sums += load(x + j) * load(y + j);
    return total(sums);
}

/* result = factor x, for padded vectors. */
INLINE void multiply(double *result, double factor, const double *x, dimension d)
{
    if (d.unrolled)
        for (int j = 0; j < d.m; j++) result[j] = factor * x[j];
    else
        for (int j = 0; j < d.width; j += LANES) store(result + j, factor * load(x + j));
}

/* result[i] = row i . x, for the first `count` padded rows. */
INLINE void inner_each(double *result, const double *rows, int count, const double *x, dimension d)
{
    int i = 0;
    for (; !d.unrolled && i + LANES <= count; i += LANES) {
        lanes sums[LANES];
        for (int n = 0; n < LANES; n++) sums[n] = load(rows + (i + n) * d.width) * load(x);
        for (int j = LANES; j < d.width; j += LANES)
            for (int n = 0; n < LANES; n++)
                sums[n] += load(rows + (i + n) * d.width + j) * load(x + j);
        store(result + i, totals(sums));
    }
    for (; i < count; i++) result[i] = inner(rows + i * d.width, x, d);
}

/* `subtract` for up to four vectors' worth of columns, whose sums need not wait for each other. */
INLINE void subtract_strip(double *result, const double *x, const double *shares,
                           const double *rows, int count, int width, int vectors)
{
    lanes left[4];
    for (int n = 0; n < vectors; n++) left[n] = load(x + n * LANES);
    for (int i = 0; i < count; i++)
        for (int n = 0; n < vectors; n++) left[n] -= shares[i] * load(rows + i * width + n * LANES);
    for (int n = 0; n < vectors; n++) store(result + n * LANES, left[n]);
}

/* result = x - the sum of shares[i] times row i, over the first `count` padded rows. */
INLINE void subtract(double *result, const double *x, const double *shares, const double *rows,
                     int count, dimension d)
{
    if (d.unrolled) {
        for (int j = 0; j < d.m; j++) {
            double left = x[j];
            for (int i = 0; i < count; i++) left -= shares[i] * rows[i * d.m + j];
            result[j] = left;
        }
        return;
    }
    int j = 0;
    for (; j + 4 * LANES <= d.width; j += 4 * LANES)
        subtract_strip(result + j, x + j, shares, rows + j, count, d.width, 4);
    if (d.width & 2 * LANES) {
        subtract_strip(result + j, x + j, shares, rows + j, count, d.width, 2);
        j += 2 * LANES;
    }
    if (d.width & LANES) subtract_strip(result + j, x + j, shares, rows + j, count, d.width, 1);
}

/* Copies m values to a padded vector. */
INLINE void pad(double *result, const double *x, dimension d)
{
    if (d.unrolled) {
        for (int j = 0; j < d.m; j++) result[j] = x[j];
        return;
    }
    int last = d.width - LANES;
    lanes end = {0};
    for (int j = 0; j < last; j += LANES) store(result + j, load(x + j));
    for (int n = 0; n < LANES; n++)
        if (last + n < d.m) end[n] = x[last + n];
    store(result + last, end);
}

#endif
