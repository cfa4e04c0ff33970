/* Euclidean projection onto {u : A u <= b}. Plain C11: no Python, no allocation, no globals.
 * cbf_safety_filter/projection/ holds the same method in Python. */
#ifndef CBF_PROJECTION_H
#define CBF_PROJECTION_H

#include <stddef.h>

#define CBF_MAX_DIM 32

/* The first four values are those of cbf_safety_filter.Status. */
typedef enum {
    CBF_NOMINAL,
    CBF_CERTIFIED,
    CBF_ACTIVE_SET,
    CBF_INFEASIBLE,
    CBF_DECLINED /* non-finite or extreme numbers, or no convergence: there is no answer */
} cbf_status;

/* A point and the rows whose multipliers may be non-zero. */
typedef struct {
    double u[CBF_MAX_DIM];
    int count;
    ptrdiff_t row[CBF_MAX_DIM + 1];
    double multiplier[CBF_MAX_DIM + 1];
} cbf_point;

/* A is row-major, q by m, with 1 <= m <= CBF_MAX_DIM. For CBF_INFEASIBLE the multipliers of
 * `answer` prove the set empty. `candidate`, unless NULL, receives the violated-set correction,
 * or u_nom with no rows where there is none. */
cbf_status cbf_project(const double *A, const double *b, const double *u_nom, ptrdiff_t q, int m,
                       cbf_point *answer, cbf_point *candidate);

/* Solves n problems whose A and b lie A_step and b_step doubles apart. u is NaN where there is
 * no answer, and the multipliers of a CBF_DECLINED problem are zero. */
void cbf_project_batch(const double *A, ptrdiff_t A_step, const double *b, ptrdiff_t b_step,
                       const double *u_nom, ptrdiff_t n, ptrdiff_t q, int m, double *u,
                       unsigned char *status, double *multipliers);

/* Writes the point's multipliers as a vector of length q. */
static inline void cbf_scatter(const cbf_point *point, ptrdiff_t q, double *dense)
{
    for (ptrdiff_t i = 0; i < q; i++) dense[i] = 0;
    for (int j = 0; j < point->count; j++) dense[point->row[j]] = point->multiplier[j];
}

#endif
