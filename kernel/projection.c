#include "projection.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

#include "compiler.h"

/* Tolerances, explained in cbf_safety_filter/projection/problem.py. */
#define TOLERANCE 1e-13
#define RANK_TOLERANCE 2e-14
#define WIDENING 5e-13
#define SMALLEST_SCALE 1e-50

/* Rows are compared by squared distance; these bounds keep the squares representable. */
#define LARGEST_SQUARE 1e100
#define SMALLEST_SQUARE 1e-100
#define LOWEST_BOUND -1e50

#define BLOCK 32 /* rows tested together, without a branch */
#define BITS(n) 1u << n, 2u << n, 4u << n, 8u << n, 16u << n, 32u << n, 64u << n, 128u << n

typedef struct {
    const double *A, *b, *u_nom;
    ptrdiff_t q;
    double scale2;   /* |u_nom|^2 */
    double widening; /* distance by which every row is moved outward */
} problem;

/* Independent rows held with equality, scaled to unit length and factored as L Q, with L lower
 * triangular and Q orthonormal. */
typedef struct {
    int count;
    ptrdiff_t row[CBF_MAX_DIM + 1];
    double shrink[CBF_MAX_DIM + 1]; /* 1 / |row| */
    double bound[CBF_MAX_DIM + 1];
    double lambda[CBF_MAX_DIM + 1];
    double pivot[CBF_MAX_DIM + 1]; /* 1 / diagonal of L */
    double unit[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
    double Q[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
    double L[(CBF_MAX_DIM + 1) * CBF_MAX_DIM];
} working_set;

/* ---- Passes over all rows ---- */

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

WIDE static void scan_many(const problem *p, const double *u, findings *f, int first, int m)
{
#define SCAN(how, m) first ? how(p, u, f, 1, m) : how(p, u, f, 0, m)
    if (m == 2) SCAN(scan_blocks, 2);
    else if (m == 3) SCAN(scan_blocks, 3);
    else if (m == 7) SCAN(scan_each, 7);
    else SCAN(scan_each, m);
}

INLINE findings scan(const problem *p, const double *u, ptrdiff_t *violated, int m)
{
    double level = TOLERANCE * TOLERANCE * larger(p->scale2, dot(u, u, m));
    if (p->widening > 0) level = (sqrt(level) + p->widening) * (sqrt(level) + p->widening);
    findings f = {.least = level, .level = level, .farthest = -1, .violated = violated};
    if (p->q >= BLOCK) scan_many(p, u, &f, violated != NULL, m);
    else scan_each(p, u, &f, violated != NULL, m);
    return f;
}

/* The row that u violates by the greatest distance, or -1 if u meets them all. */
INLINE ptrdiff_t farthest_row(const problem *p, const double *u, int m)
{
    return scan(p, u, NULL, m).farthest;
}

/* ---- The working set ---- */

/* Puts a row in the free slot, not yet counted. */
INLINE void stage(working_set *w, const problem *p, ptrdiff_t row, int m)
{
    int k = w->count;
    const double *a = p->A + row * m;
    double shrink = 1 / sqrt(dot(a, a, m));
    for (int j = 0; j < m; j++) w->unit[k * m + j] = a[j] * shrink;
    w->row[k] = row;
    w->shrink[k] = shrink;
    w->bound[k] = p->b[row] * shrink + p->widening;
    w->lambda[k] = 0;
}

/* x = L^-T x over the first k rows. */
INLINE void back_substitute(const working_set *w, int k, double *x, int m)
{
    for (int i = k - 1; i >= 0; i--) {
        x[i] *= w->pivot[i];
        for (int j = 0; j < i; j++) x[j] -= w->L[i * m + j] * x[i];
    }
}

/* Extends the factors to slot k by Gram-Schmidt, done twice to keep Q orthonormal.
 * Returns the length of the part of that row which the rows before it do not span. */
INLINE double factor(working_set *w, int k, int m)
{
    double *z = w->Q + k * m, *l = w->L + k * m;
    for (int j = 0; j < m; j++) z[j] = w->unit[k * m + j];
    if (k == 0) return w->pivot[0] = 1;
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < k; i++) {
            double share = dot(w->Q + i * m, z, m);
            l[i] = pass ? l[i] + share : share;
            for (int j = 0; j < m; j++) z[j] -= share * w->Q[i * m + j];
        }
    double rest = k < m ? sqrt(dot(z, z, m)) : 0;
    w->pivot[k] = rest > 0 ? 1 / rest : 0;
    for (int j = 0; j < m; j++) z[j] *= w->pivot[k];
    return rest;
}

/* Writes the staged row as a combination `weights` of the working rows plus a remainder.
 * Returns the remainder's length, or 0 if that is below the rounding level `noise`. */
INLINE double split(working_set *w, double *weights, double *noise, int m)
{
    int k = w->count;
    double rest = factor(w, k, m), size = 1;
    for (int i = 0; i < k; i++) weights[i] = w->L[k * m + i];
    back_substitute(w, k, weights, m);
    for (int i = 0; i < k; i++) size += fabs(weights[i]);
    *noise = RANK_TOLERANCE * size;
    return rest > *noise ? rest : 0;
}

/* Takes slot `gone` out of the first `used` slots. */
INLINE void drop(working_set *w, int gone, int used, int m)
{
    for (int i = gone; i + 1 < used; i++) {
        w->row[i] = w->row[i + 1];
        w->shrink[i] = w->shrink[i + 1];
        w->bound[i] = w->bound[i + 1];
        w->lambda[i] = w->lambda[i + 1];
        for (int j = 0; j < m; j++) w->unit[i * m + j] = w->unit[(i + 1) * m + j];
    }
    w->count--;
    for (int i = gone; i < w->count; i++) factor(w, i, m);
}

/* The closed form: projects u_nom onto the working rows' equalities, with one refinement when
 * there are several. Returns the slot of the most negative multiplier beyond tolerance, or -1. */
INLINE int correct(working_set *w, const problem *p, double *u, int m)
{
    int k = w->count, lowest = -1;
    for (int j = 0; j < m; j++) u[j] = p->u_nom[j];
    for (int i = 0; i < k; i++) w->lambda[i] = 0;
    for (int pass = 0; pass < (k > 1 ? 2 : 1); pass++) {
        for (int i = 0; i < k; i++) {
            /* Q[i] is orthogonal to the rows before i, so they stay met. */
            double y = (dot(w->unit + i * m, u, m) - w->bound[i]) * w->pivot[i];
            w->lambda[i] += y;
            for (int j = 0; j < m; j++) u[j] -= y * w->Q[i * m + j];
        }
    }
    back_substitute(w, k, w->lambda, m);
    double level = -TOLERANCE * TOLERANCE * larger(p->scale2, dot(u, u, m));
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

/* ---- The search: a dual active-set method (Goldfarb and Idnani) for the identity Hessian ---- */

/* Brings the staged row into the working set, dropping rows whose multipliers reach zero on the
 * way. Returns 0 if the rows contradict each other; their multipliers then hold the proof. */
INLINE int enter(working_set *w, const double *u, int m)
{
    double weights[CBF_MAX_DIM], noise;
    double violation = dot(w->unit + w->count * m, u, m) - w->bound[w->count];
    for (;;) {
        int k = w->count, blocking = -1;
        double rest = split(w, weights, &noise, m);
        double step = rest > 0 ? violation / (rest * rest) : INFINITY;
        for (int i = 0; i < k; i++)
            if (weights[i] > noise && w->lambda[i] < step * weights[i])
                step = w->lambda[i] / weights[i], blocking = i;
        if (blocking < 0 && rest > 0) return ++w->count;
        if (blocking < 0) {
            for (int i = 0; i < k; i++) w->lambda[i] = larger(-weights[i], 0);
            w->lambda[k] = 1;
            return 0;
        }
        for (int i = 0; i < k; i++) w->lambda[i] = larger(w->lambda[i] - step * weights[i], 0);
        violation -= step * rest * rest;
        drop(w, blocking, k + 1, m);
    }
}

/* Runs from a dual-feasible working set whose point answer->u violates `row`. */
INLINE cbf_status search(working_set *w, const problem *p, ptrdiff_t row, cbf_point *answer, int m)
{
    for (int budget = 100 + 40 * m; row >= 0; row = farthest_row(p, answer->u, m)) {
        if (budget-- == 0) return CBF_DECLINED;
        stage(w, p, row, m);
        if (!enter(w, answer->u, m)) {
            report(w, w->count + 1, 0, answer);
            return CBF_INFEASIBLE;
        }
        for (int lowest; (lowest = correct(w, p, answer->u, m)) >= 0;) drop(w, lowest, w->count, m);
        if (!(dot(answer->u, answer->u, m) < LARGEST_SQUARE)) return CBF_DECLINED;
    }
    report(w, w->count, 0, answer);
    return CBF_ACTIVE_SET;
}

/* The widening that settles a proof of emptiness which rounding could explain, else 0. */
INLINE double doubt(const working_set *w, const problem *p)
{
    double gap = 0, weight = 0, scale = sqrt(p->scale2);
    for (int i = 0; i <= w->count; i++) {
        gap -= w->lambda[i] * w->bound[i];
        weight += w->lambda[i];
        if (w->lambda[i] > 0) scale = larger(scale, fabs(w->bound[i]));
    }
    return gap < TOLERANCE * scale * weight ? WIDENING * scale : 0;
}

/* ---- Algorithm 1 ---- */

INLINE cbf_status project(const double *A, const double *b, const double *u_nom, ptrdiff_t q,
                          cbf_point *answer, cbf_point *candidate, int m)
{
    problem p = {A, b, u_nom, q, dot(u_nom, u_nom, m), 0};
    if (!(p.scale2 < LARGEST_SQUARE)) return CBF_DECLINED;
    p.scale2 = larger(p.scale2, SMALLEST_SCALE * SMALLEST_SCALE);

    ptrdiff_t violated[CBF_MAX_DIM + 1];
    findings first = scan(&p, u_nom, violated, m);
    if (first.out_of_range) return CBF_DECLINED;
    ptrdiff_t row = first.farthest;
    int count = first.listed;
    answer->count = 0;
    for (int j = 0; j < m; j++) answer->u[j] = u_nom[j];
    if (candidate) {
        candidate->count = 0;
        for (int j = 0; j < m; j++) candidate->u[j] = u_nom[j];
    }
    if (count == 0) return CBF_NOMINAL;
    if (dot(A + row * m, A + row * m, m) == 0) { /* 0 <= b < 0 is its own proof */
        answer->count = 1, answer->row[0] = row, answer->multiplier[0] = 1;
        return CBF_INFEASIBLE;
    }

    working_set w;
    double weights[CBF_MAX_DIM], noise;
    for (w.count = 0; count <= m && w.count < count; w.count++) {
        stage(&w, &p, violated[w.count], m);
        if (split(&w, weights, &noise, m) == 0) break;
    }
    int warm = 0; /* a dual-feasible candidate is a valid start for the search */
    if (w.count == count) {
        warm = correct(&w, &p, answer->u, m) < 0;
        if (!(dot(answer->u, answer->u, m) < LARGEST_SQUARE)) return CBF_DECLINED;
        if (candidate) {
            report(&w, count, -INFINITY, candidate);
            for (int j = 0; j < m; j++) candidate->u[j] = answer->u[j];
        }
        if (warm && (row = farthest_row(&p, answer->u, m)) < 0) {
            report(&w, count, 0, answer);
            return CBF_CERTIFIED;
        }
    }
    for (;; warm = 0) {
        if (!warm) {
            w.count = 0;
            for (int j = 0; j < m; j++) answer->u[j] = u_nom[j];
        }
        cbf_status status = search(&w, &p, row, answer, m);
        if (status == CBF_ACTIVE_SET || p.widening > 0) return status;
        if (status == CBF_INFEASIBLE) p.widening = doubt(&w, &p);
        else if (dot(answer->u, answer->u, m) < LARGEST_SQUARE) /* rounding made it cycle */
            p.widening = WIDENING * sqrt(larger(p.scale2, dot(answer->u, answer->u, m)));
        if (p.widening == 0) return status;
        row = farthest_row(&p, u_nom, m);
    }
}

cbf_status cbf_project(const double *A, const double *b, const double *u_nom, ptrdiff_t q, int m,
                       cbf_point *answer, cbf_point *candidate)
{
    if (m == 2) return project(A, b, u_nom, q, answer, candidate, 2);
    if (m == 3) return project(A, b, u_nom, q, answer, candidate, 3);
    if (m == 7) return project(A, b, u_nom, q, answer, candidate, 7); /* a robot arm */
    return project(A, b, u_nom, q, answer, candidate, m);
}

void cbf_project_batch(const double *A, ptrdiff_t A_step, const double *b, ptrdiff_t b_step,
                       const double *u_nom, ptrdiff_t n, ptrdiff_t q, int m, double *u,
                       unsigned char *status, double *multipliers)
{
    cbf_point answer;
    for (ptrdiff_t i = 0; i < n; i++) {
        status[i] = cbf_project(A + i * A_step, b + i * b_step, u_nom + i * m, q, m, &answer, NULL);
        if (status[i] == CBF_DECLINED) answer.count = 0;
        for (int j = 0; j < m; j++) u[i * m + j] = status[i] < CBF_INFEASIBLE ? answer.u[j] : NAN;
        cbf_scatter(&answer, q, multipliers + i * q);
    }
}
