#include "projection.h"

#include "projection_passes.h"
#include "projection_working_set.h"

/* A row enters by an update, without solving afresh, if that magnifies rounding by at most this. */
#define LARGEST_GAIN 100

/* ---- The search: a dual active-set method (Goldfarb and Idnani) for the identity Hessian ---- */

/* Brings the staged row into the working set, dropping rows whose multipliers reach zero on the
 * way, and moves u to the new set's closed form. Returns 0 if the rows contradict each other; their
 * multipliers then hold the proof. */
INLINE int enter(working_set *w, const problem *p, double *u, dimension d)
{
    double weights[CBF_MAX_DIM], noise, violation = excess(w, w->count, u, d);
    for (int dropped = 0;; dropped = 1) {
        int k = w->count, blocking = -1;
        double rest = split(w, weights, &noise, d);
        double step = rest > 0 ? violation / (rest * rest) : INFINITY;
        for (int i = 0; i < k; i++)
            if ((weights[i] > noise) & (w->lambda[i] < step * weights[i]))
                step = w->lambda[i] / weights[i], blocking = i;
        if (blocking < 0 && rest == 0) {
            for (int i = 0; i < k; i++) w->lambda[i] = larger(-weights[i], 0);
            w->lambda[k] = 1;
            return 0;
        }
        for (int i = 0; i < k; i++) w->lambda[i] = larger(w->lambda[i] - step * weights[i], 0);
        if (blocking < 0) {
            w->lambda[w->count++] = step;
            if (dropped || noise > LARGEST_GAIN * RANK_TOLERANCE * rest) break;
            meet(w, k, u, d);
            return 1;
        }
        violation -= step * rest * rest;
        drop(w, blocking, k + 1, d);
    }
    for (int lowest; (lowest = correct(w, p, u, d)) >= 0;) drop(w, lowest, w->count, d);
    return 1;
}

/* Runs from a dual-feasible working set whose point answer->u violates `row`. */
INLINE cbf_status search(working_set *w, const problem *p, ptrdiff_t row, cbf_point *answer,
                         dimension d)
{
    for (int budget = 100 + 40 * d.m; row >= 0; row = farthest_row(p, answer->u, d)) {
        if (budget-- == 0) return CBF_DECLINED;
        stage(w, p, row, d);
        if (!enter(w, p, answer->u, d)) {
            report(w, w->count + 1, 0, answer);
            return CBF_INFEASIBLE;
        }
        if (!(inner(answer->u, answer->u, d) < LARGEST_SQUARE)) return CBF_DECLINED;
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

/* u_nom is padded, and `room` holds KEPT_LENGTHS doubles. */
INLINE cbf_status project(const double *A, const double *b, const double *u_nom, ptrdiff_t q,
                          cbf_point *answer, cbf_point *candidate, double *room, dimension d)
{
    int m = d.m;
    problem p = {A, b, u_nom, q, inner(u_nom, u_nom, d), 0, room};
    if (!(p.scale2 < LARGEST_SQUARE)) return CBF_DECLINED;
    p.scale2 = larger(p.scale2, SMALLEST_SCALE * SMALLEST_SCALE);

    ptrdiff_t violated[CBF_MAX_DIM + LANES];
    findings first = scan(&p, u_nom, violated, d);
    if (first.out_of_range) return CBF_DECLINED;
    ptrdiff_t row = first.farthest;
    int count = first.listed;
    answer->count = 0;
    multiply(answer->u, 1, u_nom, d);
    if (candidate) {
        candidate->count = 0;
        multiply(candidate->u, 1, u_nom, d);
    }
    if (count == 0) return CBF_NOMINAL;
    if (dot(A + row * m, A + row * m, m) == 0) { /* 0 <= b < 0 is its own proof */
        answer->count = 1, answer->row[0] = row, answer->multiplier[0] = 1;
        return CBF_INFEASIBLE;
    }

    working_set w;
    double weights[CBF_MAX_DIM], noise;
    for (w.count = 0; count <= m && w.count < count; w.count++) {
        stage(&w, &p, violated[w.count], d);
        if (split(&w, weights, &noise, d) == 0) break;
    }
    int warm = 0; /* a dual-feasible candidate is a valid start for the search */
    if (w.count == count) {
        warm = correct(&w, &p, answer->u, d) < 0;
        if (!(inner(answer->u, answer->u, d) < LARGEST_SQUARE)) return CBF_DECLINED;
        if (candidate) {
            report(&w, count, -INFINITY, candidate);
            multiply(candidate->u, 1, answer->u, d);
        }
        if (warm && (row = farthest_row(&p, answer->u, d)) < 0) {
            report(&w, count, 0, answer);
            return CBF_CERTIFIED;
        }
    }
    for (;; warm = 0) {
        if (!warm) {
            w.count = 0;
            multiply(answer->u, 1, u_nom, d);
        }
        cbf_status status = search(&w, &p, row, answer, d);
        if (status == CBF_ACTIVE_SET || p.widening > 0) return status;
        if (status == CBF_INFEASIBLE) p.widening = doubt(&w, &p);
        else if (inner(answer->u, answer->u, d) < LARGEST_SQUARE) /* rounding made it cycle */
            p.widening = WIDENING * sqrt(larger(p.scale2, inner(answer->u, answer->u, d)));
        if (p.widening == 0) return status;
        row = farthest_row(&p, u_nom, d);
    }
}

WIDE static cbf_status project_any(const double *A, const double *b, const double *u_nom,
                                   ptrdiff_t q, int m, cbf_point *answer, cbf_point *candidate,
                                   double *room)
{
    if (m < 1 || m > CBF_MAX_DIM) return CBF_DECLINED;
    dimension d = {.m = m, .width = (m + LANES - 1) & -LANES};
    _Alignas(64) double padded[CBF_MAX_DIM];
    pad(padded, u_nom, d);
    return project(A, b, padded, q, answer, candidate, room, d);
}

cbf_status cbf_project(const double *A, const double *b, const double *u_nom, ptrdiff_t q, int m,
                       cbf_point *answer, cbf_point *candidate)
{
    _Alignas(64) double room[KEPT_LENGTHS];
    if (m == 2) return project(A, b, u_nom, q, answer, candidate, room, PLANE);
    if (m == 3) return project(A, b, u_nom, q, answer, candidate, room, SPACE);
    return project_any(A, b, u_nom, q, m, answer, candidate, room);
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
