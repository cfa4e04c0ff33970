/* The rows that are held with equality, their factors, and the closed form for them. */
#ifndef CBF_PROJECTION_WORKING_SET_H
#define CBF_PROJECTION_WORKING_SET_H

#include "projection_problem.h"

/* Independent rows held with equality, scaled to unit length and factored as L Q, with L lower
 * triangular and Q orthonormal. */
typedef struct {
    int count;
    ptrdiff_t row[CBF_MAX_DIM + 1];
    double shrink[CBF_MAX_DIM + 1]; /* 1 / |row| */
    double bound[CBF_MAX_DIM + 1];
    double lambda[CBF_MAX_DIM + 1];
    double pivot[CBF_MAX_DIM + 1]; /* 1 / diagonal of L */
    _Alignas(64) double unit[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
    double Q[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
    double L[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
} working_set;

/* Puts a row in the free slot, not yet counted. */
INLINE void stage(working_set *w, const problem *p, ptrdiff_t row, dimension d)
{
    int k = w->count;
    double *unit = w->unit + k * d.width;
    pad(unit, p->A + row * d.m, d);
    double shrink = 1 / sqrt(inner(unit, unit, d));
    multiply(unit, shrink, unit, d);
    w->row[k] = row;
    w->shrink[k] = shrink;
    w->bound[k] = p->b[row] * shrink + p->widening;
    w->lambda[k] = 0;
}

/* The signed distance by which u violates the row in slot i. */
INLINE double excess(const working_set *w, int i, const double *u, dimension d)
{
    return inner(w->unit + i * d.width, u, d) - w->bound[i];
}

/* x = L^-T y over the first k rows. */
INLINE void back_substitute(const working_set *w, int k, const double *y, double *x, dimension d)
{
    int i = k - 1;
    for (int whole = d.unrolled ? 0 : k & -LANES; i >= whole; i--) {
        double left = y[i];
        for (int j = k - 1; j > i; j--) left -= w->L[j * d.width + i] * x[j];
        x[i] = left * w->pivot[i];
    }
    for (i -= LANES - 1; i >= 0; i -= LANES) { /* the rest, LANES rows at a time */
        lanes known = load(y + i);
        for (int j = k - 1; j >= i + LANES; j--) known -= load(w->L + j * d.width + i) * x[j];
        for (int n = LANES - 1; n >= 0; n--) {
            double left = known[n];
            for (int j = LANES - 1; j > n; j--) left -= w->L[(i + j) * d.width + i + n] * x[i + j];
            x[i + n] = left * w->pivot[i + n];
        }
    }
}

/* Extends the factors to slot k by Gram-Schmidt, done twice to keep Q orthonormal.
 * Returns the length of the part of that row which the rows before it do not span. */
INLINE double factor(working_set *w, int k, dimension d)
{
    const double *unit = w->unit + k * d.width;
    double *z = w->Q + k * d.width, *l = w->L + k * d.width;
    if (k == 0) {
        multiply(z, 1, unit, d);
        return w->pivot[0] = 1;
    }
    inner_each(l, w->Q, k, unit, d);
    subtract(z, unit, l, w->Q, k, d);
    double shares[CBF_MAX_DIM];
    inner_each(shares, w->Q, k, z, d);
    subtract(z, z, shares, w->Q, k, d);
    for (int i = 0; i < k; i++) l[i] += shares[i];
    double rest = k < d.m ? sqrt(inner(z, z, d)) : 0;
    w->pivot[k] = rest > 0 ? 1 / rest : 0;
    multiply(z, w->pivot[k], z, d);
    return rest;
}

/* Writes the staged row as a combination `weights` of the working rows plus a remainder.
 * Returns the remainder's length, or 0 if that is below the rounding level `noise`. */
INLINE double split(working_set *w, double *weights, double *noise, dimension d)
{
    int k = w->count;
    double rest = factor(w, k, d), size = 1;
    back_substitute(w, k, w->L + k * d.width, weights, d);
    for (int i = 0; i < k; i++) size += fabs(weights[i]);
    *noise = RANK_TOLERANCE * size;
    return rest > *noise ? rest : 0;
}

/* Takes slot `gone` out of the first `used` slots. */
INLINE void drop(working_set *w, int gone, int used, dimension d)
{
    for (int i = gone; i + 1 < used; i++) {
        w->row[i] = w->row[i + 1];
        w->shrink[i] = w->shrink[i + 1];
        w->bound[i] = w->bound[i + 1];
        w->lambda[i] = w->lambda[i + 1];
        multiply(w->unit + i * d.width, 1, w->unit + (i + 1) * d.width, d);
    }
    w->count--;
    for (int i = gone; i < w->count; i++) factor(w, i, d);
}

/* Moves u onto the row in slot i, along Q[i], which is orthogonal to the rows before it, so that
 * they stay met. Returns the distance moved. */
INLINE double meet(const working_set *w, int i, double *u, dimension d)
{
    double distance = excess(w, i, u, d) * w->pivot[i];
    subtract(u, u, &distance, w->Q + i * d.width, 1, d);
    return distance;
}

/* The closed form: projects u_nom onto the working rows' equalities, with one refinement when
 * there are several. Returns the slot of the most negative multiplier beyond tolerance, or -1. */
INLINE int correct(working_set *w, const problem *p, double *u, dimension d)
{
    int k = w->count, lowest = -1;
    multiply(u, 1, p->u_nom, d);
    for (int i = 0; i < k; i++) w->lambda[i] = meet(w, i, u, d);
    if (k > 1)
        for (int i = 0; i < k; i++) w->lambda[i] += meet(w, i, u, d);
    back_substitute(w, k, w->lambda, w->lambda, d);
    double level = -TOLERANCE * TOLERANCE * larger(p->scale2, inner(u, u, d));
    for (int i = 0; i < k; i++)
        if (w->lambda[i] * fabs(w->lambda[i]) < level)
            level = w->lambda[i] * fabs(w->lambda[i]), lowest = i;
    return lowest;
}

/* Copies the multipliers out, in the scale of the caller's rows and no lower than `lowest`. */
INLINE void report(const working_set *w, int count, double lowest, cbf_point *point)
{
    point->count = count;
    for (int i = 0; i < count; i++) {
        point->row[i] = w->row[i];
        point->multiplier[i] = larger(w->lambda[i], lowest) * w->shrink[i];
    }
}

#endif
