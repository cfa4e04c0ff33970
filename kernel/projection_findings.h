/* What a pass over all rows finds, and the plainest such pass: one row at a time. */
#ifndef CBF_PROJECTION_FINDINGS_H
#define CBF_PROJECTION_FINDINGS_H

#include "projection_problem.h"

/* Levels are squared distances. */
typedef struct {
    double least; /* the level beyond which a row is violated */
    double level; /* that of the farthest row so far */
    ptrdiff_t farthest;
    /* Only the first pass vets the data, and lists violated rows until it has more than m. */
    int out_of_range, listed;
    ptrdiff_t *violated;
} findings;

INLINE int in_range(const double *a, double bound, int m)
{
    double length2 = dot(a, a, m);
    if (!(length2 < LARGEST_SQUARE && bound > LOWEST_BOUND)) return 0;
    if (length2 >= SMALLEST_SQUARE) return 1;
    for (int j = 0; j < m; j++)
        if (a[j] != 0) return 0;
    return bound >= 0 || bound * bound >= SMALLEST_SQUARE; /* any negative bound violates it */
}

INLINE void try_row(const problem *p, ptrdiff_t i, const double *u, findings *f, int first, int m)
{
    const double *a = p->A + i * m;
    double r = dot(a, u, m) - p->b[i], length2 = dot(a, a, m);
    if (r * fabs(r) > f->level * length2) f->level = r * r / length2, f->farthest = i;
    if (!first) return;
    if (!in_range(a, p->b[i], m)) f->out_of_range = 1;
    if (f->listed <= m) {
        f->violated[f->listed] = i;
        f->listed += r * fabs(r) > f->least * length2;
    }
}

INLINE void scan_each(const problem *p, const double *u, findings *f, int first, int m)
{
    findings local = *f;
    for (ptrdiff_t i = 0; i < p->q; i++)
        if (first || dot(p->A + i * m, u, m) > p->b[i]) try_row(p, i, u, &local, first, m);
    *f = local;
}

#endif
