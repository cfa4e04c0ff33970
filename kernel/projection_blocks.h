/* The pass for very many short rows: whole blocks are probed, and most need nothing more. */
#ifndef CBF_PROJECTION_BLOCKS_H
#define CBF_PROJECTION_BLOCKS_H

#include <float.h>
#include <string.h>

#include "projection_findings.h"

#define BLOCK 32 /* rows tested together, without a branch */
#define BITS(n) 1u << n, 2u << n, 4u << n, 8u << n, 16u << n, 32u << n, 64u << n, 128u << n

static const uint64_t row_bit[BLOCK] = {BITS(0), BITS(8), BITS(16), BITS(24)};

/* A bit for each row of a block that is violated beyond `level` or, with `vet`, may be out of
 * range; the latter sets bit BLOCK too. The loop has no branch, so the compiler vectorises it. */
INLINE uint64_t probe_levels(const double *A, const double *b, const double *u, double level,
                             int vet, int m)
{
    uint64_t found = 0;
    for (int i = 0; i < BLOCK; i++) {
        double r = dot(A + i * m, u, m) - b[i], length2 = dot(A + i * m, A + i * m, m);
        found |= row_bit[i] & -(uint64_t)(r * fabs(r) > level * length2);
        if (vet)
            found |= (row_bit[i] | 1ull << BLOCK) &
                     -(uint64_t)(!(length2 < LARGEST_SQUARE) | (length2 < SMALLEST_SQUARE) |
                                 !(b[i] > LOWEST_BOUND));
    }
    return found;
}

/* A bit for each row of a block that is violated at all, which needs no lengths. */
INLINE uint64_t probe_signs(const double *A, const double *b, const double *u, int m)
{
    uint64_t found = 0;
    for (int i = 0; i < BLOCK; i++) found |= row_bit[i] & -(uint64_t)(dot(A + i * m, u, m) > b[i]);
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
        uint64_t found = first || f->farthest >= 0
                             ? probe_levels(A, b, u, listing ? f->least : f->level, first, m)
                             : probe_signs(A, b, u, m);
        uint32_t rows = (uint32_t)found >> (start - at);
        if (listing || found >> BLOCK || __builtin_popcount(rows) <= 2)
            for (; rows; rows &= rows - 1) try_row(p, start + __builtin_ctz(rows), u, f, first, m);
        else
            try_row(p, at + farthest_in_block(A, b, u, m), u, f, 0, m);
    }
}

#endif
