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
    int unrolled; /* m is a small constant, and its vectors are handled one element at a time */
    int width;    /* of u and the working rows: m if unrolled, else padded with zeros to whole lanes */
} dimension;

typedef struct {
    const double *A, *b, *u_nom;
    ptrdiff_t q;
    double scale2;   /* |u_nom|^2 */
    double widening; /* distance by which every row is moved outward */
    double *inverse_length2; /* room for the passes to keep 1 / |row|^2 in, unless unrolled */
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
    for (int j = 0; j < d.width; j += LANES) {
        lanes left = load(x + j);
        for (int i = 0; i < count; i++) left -= shares[i] * load(rows + i * d.width + j);
        store(result + j, left);
    }
}

/* Copies m values to a padded vector. */
INLINE void pad(double *result, const double *x, dimension d)
{
    int j = 0;
    if (!d.unrolled) {
        store(result + d.width - LANES, (lanes){0});
        for (; j + LANES <= d.m; j += LANES) store(result + j, load(x + j));
    }
    for (int i = 0; i < LANES - 1 + d.unrolled * d.m; i++)
        if (j + i < d.m) result[j + i] = x[j + i];
}

#endif
