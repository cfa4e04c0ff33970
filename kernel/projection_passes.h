/* Passes over all rows, which find the one that a point violates by the greatest distance. */
#ifndef CBF_PROJECTION_PASSES_H
#define CBF_PROJECTION_PASSES_H

#include "projection_blocks.h"
#include "projection_groups.h"

/* For the unrolled sizes: the fewest rows that repay a call to vector code, and the most for which
 * groups, which hardly branch, beat blocks, which compute less. */
#define FEWEST_IN_GROUPS 32
#define MOST_IN_GROUPS 256

INLINE void scan_vectors(const problem *p, const double *u, findings *f, int first, dimension d)
{
    if (p->q <= MOST_IN_GROUPS) scan_groups(p, u, f, first, d);
    else scan_blocks(p, u, f, first, d.m);
}

WIDE static void scan_unrolled(const problem *p, const double *u, findings *f, int first, int m)
{
    if (m == 2) first ? scan_vectors(p, u, f, 1, PLANE) : scan_vectors(p, u, f, 0, PLANE);
    else first ? scan_vectors(p, u, f, 1, SPACE) : scan_vectors(p, u, f, 0, SPACE);
}

/* The first pass is the one given room for m + LANES `violated` rows. */
INLINE findings scan(const problem *p, const double *u, ptrdiff_t *violated, dimension d)
{
    double level = TOLERANCE * TOLERANCE * larger(p->scale2, inner(u, u, d));
    if (p->widening > 0) level = (sqrt(level) + p->widening) * (sqrt(level) + p->widening);
    findings f = {.least = level, .level = level, .farthest = -1, .violated = violated};
    int first = violated != NULL;
    if (d.unrolled && p->q >= FEWEST_IN_GROUPS) scan_unrolled(p, u, &f, first, d.m);
    else if (!d.unrolled && p->q >= LANES && d.m >= LANES) scan_groups(p, u, &f, first, d);
    else scan_each(p, u, &f, first, d.m);
    return f;
}

/* The row that u violates by the greatest distance, or -1 if u meets them all. */
INLINE ptrdiff_t farthest_row(const problem *p, const double *u, dimension d)
{
    return scan(p, u, NULL, d).farthest;
}

#endif
