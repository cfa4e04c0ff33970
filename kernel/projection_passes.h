/* Passes over all rows, which find the one that a point violates by the greatest distance. */
#ifndef CBF_PROJECTION_PASSES_H
#define CBF_PROJECTION_PASSES_H

#include <float.h>
#include <string.h>

#include "projection_problem.h"

#define BLOCK 32 /* rows tested together, without a branch */
#define BITS(n) 1u << n, 2u << n, 4u << n, 8u << n, 16u << n, 32u << n, 64u << n, 128u << n
#define KEPT_LENGTHS 1024 /* rows whose lengths the first pass keeps for the later ones */

/* What a pass finds. Levels are squared distances. */
typedef struct {
    double least; /* the level beyond which a row is violated */
    double level; /* that of the farthest row so far */
    ptrdiff_t farthest;
    /* Only the first pass vets the data, and lists up to m + 1 violated rows. */
    int out_of_range, listed;
    ptrdiff_t *violated;
} findings;

INLINE int in_range(const double *a, double bound, int m)
{
    double length2 = dot(a, a, m);
    if (!(length2 < LARGEST_SQUARE && bound > LOWEST_BOUND)) return 0;
    if (length2 < SMALLEST_SQUARE)
        for (int j = 0; j < m; j++)
            if (a[j] != 0) return 0;
    return 1;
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

/* A bit for each row of a block that is violated beyond `level` or, with `vet`, may be out of
 * range; the latter sets bit BLOCK too. The loop has no branch, so the compiler vectorises it. */
INLINE uint64_t probe_block(const double *A, const double *b, const double *u, double level,
                            int vet, int m)
{
    static const uint64_t bit[BLOCK] = {BITS(0), BITS(8), BITS(16), BITS(24)};
    uint64_t found = 0;
    for (int i = 0; i < BLOCK; i++) {
        double r = dot(A + i * m, u, m) - b[i], length2 = dot(A + i * m, A + i * m, m);
        found |= bit[i] & -(uint64_t)(r * fabs(r) > level * length2);
        if (vet)
            found |= (bit[i] | 1ull << BLOCK) &
                     -(uint64_t)(!(length2 < LARGEST_SQUARE) | (length2 < SMALLEST_SQUARE) |
                                 !(b[i] > LOWEST_BOUND));
    }
    return found;
}

/* The block's farthest row, likewise without a branch: positive doubles order as integers do, and
 * the lowest bits of each distance make room for its row's number. */
INLINE int farthest_in_block(const double *A, const double *b, const double *u, int m)
{
    int64_t best = 0;
    for (int i = 0; i < BLOCK; i++) {
        double r = larger(dot(A + i * m, u, m) - b[i], 0);
        double distance2 = r * r / larger(dot(A + i * m, A + i * m, m), DBL_MIN);
        int64_t key;
        memcpy(&key, &distance2, sizeof key);
        key = (key | (BLOCK - 1)) - i;
        best = key > best ? key : best;
    }
    return BLOCK - 1 - (int)(best & (BLOCK - 1));
}

/* For at least BLOCK rows; the last block overlaps the one before. */
INLINE void scan_blocks(const problem *p, const double *u, findings *f, int first, int m)
{
    for (ptrdiff_t start = 0; start < p->q; start += BLOCK) {
        ptrdiff_t at = start + BLOCK <= p->q ? start : p->q - BLOCK;
        const double *A = p->A + at * m, *b = p->b + at;
        int listing = first && f->listed <= m;
        uint64_t found = probe_block(A, b, u, listing ? f->least : f->level, first, m);
        uint32_t rows = (uint32_t)found >> (start - at);
        if (listing || found >> BLOCK || __builtin_popcount(rows) <= 2)
            for (; rows; rows &= rows - 1) try_row(p, start + __builtin_ctz(rows), u, f, first, m);
        else
            try_row(p, at + farthest_in_block(A, b, u, m), u, f, 0, m);
    }
}

WIDE static void scan_short_rows(const problem *p, const double *u, findings *f, int first, int m)
{
    if (m == 2) first ? scan_blocks(p, u, f, 1, 2) : scan_blocks(p, u, f, 0, 2);
    else first ? scan_blocks(p, u, f, 1, 3) : scan_blocks(p, u, f, 0, 3);
}

/* ---- Rows of any length, in groups of LANES ----
 * A row is read as whole vectors, the last of which ends with the row. Of that one, only the lanes
 * that no other has read count: these are the `fresh` ones. */

INLINE lanes group_products(const double *A, const double *u, lanes fresh_u, int m)
{
    lanes sums[LANES];
    for (int i = 0; i < LANES; i++) sums[i] = load(A + i * m + m - LANES) * fresh_u;
    for (int j = 0; j < m - LANES; j += LANES)
        for (int i = 0; i < LANES; i++) sums[i] += load(A + i * m + j) * load(u + j);
    return totals(sums);
}

INLINE lanes group_lengths2(const double *A, int_lanes fresh, int m)
{
    lanes sums[LANES];
    for (int i = 0; i < LANES; i++) {
        lanes end = only(fresh, load(A + i * m + m - LANES));
        sums[i] = end * end;
    }
    for (int j = 0; j < m - LANES; j += LANES)
        for (int i = 0; i < LANES; i++) sums[i] += load(A + i * m + j) * load(A + i * m + j);
    return totals(sums);
}

/* For q and m of at least LANES; the last group overlaps the one before. */
INLINE void scan_groups(const problem *p, const double *u, findings *f, int first, int m)
{
    const int_lanes fresh = LANE_NUMBERS >= (-m & (LANES - 1));
    const lanes fresh_u = only(fresh, load(u + m - LANES)), least = (lanes){0} + f->least;
    const double *A = p->A, *b = p->b;
    double *kept = p->inverse_length2;
    ptrdiff_t q = p->q;
    lanes level = least;
    int_lanes farthest = {0}, ordinary = ~(int_lanes){0};
    int listed = 0;
    for (ptrdiff_t start = 0; start < q; start += LANES) {
        ptrdiff_t at = start + LANES <= q ? start : q - LANES;
        lanes r = group_products(A + at * m, u, fresh_u, m) - load(b + at), inverse;
        if (first) {
            lanes length2 = group_lengths2(A + at * m, fresh, m);
            ordinary &= (length2 < LARGEST_SQUARE) & (length2 >= SMALLEST_SQUARE) &
                        (load(b + at) > LOWEST_BOUND);
            inverse = 1 / length2;
            if (start < KEPT_LENGTHS) store(kept + at, inverse);
        } else if (start < KEPT_LENGTHS) inverse = load(kept + at);
        else if (any(r > 0)) inverse = 1 / group_lengths2(A + at * m, fresh, m);
        else continue;

        lanes distance2 = r * magnitudes(r) * inverse;
        int_lanes farther = distance2 > level;
        level = (lanes)choose(farther, (int_lanes)distance2, (int_lanes)level);
        farthest = choose(farther, (int_lanes){0} + at, farthest);
        if (first && listed <= m) {
            int_lanes violated = distance2 > least;
            for (int i = 0; i < LANES; i++) {
                f->violated[listed] = at + i;
                listed += violated[i] & (at + i >= start);
            }
        }
    }
    for (int i = 0; i < LANES; i++) {
        f->farthest = level[i] > f->level ? farthest[i] + i : f->farthest;
        f->level = larger(level[i], f->level);
    }
    f->listed = listed;
    if (first && any(~ordinary))
        for (ptrdiff_t i = 0; i < q; i++) f->out_of_range |= !in_range(A + i * m, b[i], m);
}

/* ---- Choosing among them ---- */

/* The first pass is the one given room for m + LANES `violated` rows. */
INLINE findings scan(const problem *p, const double *u, ptrdiff_t *violated, dimension d)
{
    double level = TOLERANCE * TOLERANCE * larger(p->scale2, inner(u, u, d));
    if (p->widening > 0) level = (sqrt(level) + p->widening) * (sqrt(level) + p->widening);
    findings f = {.least = level, .level = level, .farthest = -1, .violated = violated};
    int first = violated != NULL;
    if (d.unrolled && p->q >= BLOCK) scan_short_rows(p, u, &f, first, d.m);
    else if (!d.unrolled && p->q >= LANES && d.m >= LANES) scan_groups(p, u, &f, first, d.m);
    else scan_each(p, u, &f, first, d.m);
    return f;
}

/* The row that u violates by the greatest distance, or -1 if u meets them all. */
INLINE ptrdiff_t farthest_row(const problem *p, const double *u, dimension d)
{
    return scan(p, u, NULL, d).farthest;
}

#endif
