/* The pass for rows of any length: a group of LANES rows at a time, one in each lane.
 *
 * An unrolled size reads a group as columns. Any other reads each row as whole vectors, the last of
 * which ends with the row; its `fresh` lanes are those that no other vector has read. */
#ifndef CBF_PROJECTION_GROUPS_H
#define CBF_PROJECTION_GROUPS_H

#include "projection_findings.h"

#define KEPT_LENGTHS 1024 /* rows whose lengths the first pass keeps for the later ones */

/* row . u, for each row of the group at A. */
INLINE lanes group_products(const double *A, const double *u, int_lanes fresh, dimension d)
{
    int m = d.m, last = m - LANES;
    if (d.unrolled) {
        lanes sum = column(A, 0, m) * u[0];
        for (int j = 1; j < m; j++) sum += column(A, j, m) * u[j];
        return sum;
    }
    lanes sums[LANES];
    for (int i = 0; i < LANES; i++) sums[i] = load(A + i * m + last) * only(fresh, load(u + last));
    for (int j = 0; j < last; j += LANES)
        for (int i = 0; i < LANES; i++) sums[i] += load(A + i * m + j) * load(u + j);
    return totals(sums);
}

/* |row|^2, for each row of the group at A. */
INLINE lanes group_lengths2(const double *A, int_lanes fresh, dimension d)
{
    int m = d.m, last = m - LANES;
    if (d.unrolled) {
        lanes sum = squares(column(A, 0, m));
        for (int j = 1; j < m; j++) sum += squares(column(A, j, m));
        return sum;
    }
    lanes sums[LANES];
    for (int i = 0; i < LANES; i++) sums[i] = squares(only(fresh, load(A + i * m + last)));
    for (int j = 0; j < last; j += LANES)
        for (int i = 0; i < LANES; i++) sums[i] += squares(load(A + i * m + j));
    return totals(sums);
}

/* Needs q >= LANES, and m >= LANES unless unrolled. The last group overlaps the one before. */
INLINE void scan_groups(const problem *p, const double *restrict u, findings *f, int first,
                        dimension d)
{
    const int_lanes fresh = LANE_NUMBERS >= (-d.m & (LANES - 1));
    const lanes least = (lanes){0} + f->least;
    const double *A = p->A, *b = p->b;
    double *kept = p->inverse_length2;
    ptrdiff_t q = p->q, *violated = f->violated;
    lanes level = least, extremes = {0}; /* the sum of every |row|^2 and its inverse */
    int_lanes farthest = {0}, bounded = ~(int_lanes){0};
    int listed = 0;
    for (ptrdiff_t start = 0; start < q; start += LANES) {
        ptrdiff_t at = start + LANES <= q ? start : q - LANES;
        lanes r = group_products(A + at * d.m, u, fresh, d) - load(b + at), inverse;
        if (first) {
            lanes length2 = group_lengths2(A + at * d.m, fresh, d);
            inverse = 1 / length2;
            extremes += length2 + inverse;
            bounded &= load(b + at) > LOWEST_BOUND;
            if (start < KEPT_LENGTHS) store(kept + at, inverse);
        } else if (start < KEPT_LENGTHS) inverse = load(kept + at);
        else if (any(r > 0)) inverse = 1 / group_lengths2(A + at * d.m, fresh, d);
        else continue;

        lanes distance2 = r * magnitudes(r) * inverse;
        int_lanes farther = distance2 > level;
        level = (lanes)choose(farther, (int_lanes)distance2, (int_lanes)level);
        farthest = choose(farther, (int_lanes){0} + at, farthest);
        if (first && listed <= d.m) {
            int_lanes beyond = distance2 > least;
            for (int i = 0; i < LANES; i++) {
                violated[listed] = at + i;
                listed += beyond[i] & (at + i >= start);
            }
        }
    }
    for (int i = 0; i < LANES; i++) {
        f->farthest = level[i] > f->level ? farthest[i] + i : f->farthest;
        f->level = larger(level[i], f->level);
    }
    f->listed = listed;
    int ordinary = total(extremes) < smaller(LARGEST_SQUARE, 1 / SMALLEST_SQUARE) && !any(~bounded);
    if (first && !ordinary)
        for (ptrdiff_t i = 0; i < q; i++) f->out_of_range |= !in_range(A + i * d.m, b[i], d.m);
}

#endif
