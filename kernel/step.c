#include "step.h"

#include "compiler.h"

#define LARGEST_INPUT 1e12 /* as in cbf_safety_filter/basics/vectors.py */

/* The largest of A u - b, which is 0 when there are no rows. */
INLINE double largest_residual(const double *A, const double *b, const double *u, ptrdiff_t q,
                               double *restrict residuals, int m)
{
    double largest = q ? -INFINITY : 0;
    for (ptrdiff_t i = 0; i < q; i++) {
        double r = dot(A + i * m, u, m) - b[i];
        if (residuals) residuals[i] = r;
        largest = larger(largest, r);
    }
    return largest;
}

INLINE cbf_status step(const cbf_model *model, const cbf_state *state, double *work,
                       double *barriers, double *residuals, cbf_outcome *out, int m)
{
    if (!(sqrt(dot(state->position, state->position, m)) < LARGEST_INPUT &&
          sqrt(dot(state->velocity, state->velocity, m)) < LARGEST_INPUT &&
          sqrt(dot(state->u_nom, state->u_nom, m)) < model->settings->longest_command))
        return CBF_DECLINED;
    ptrdiff_t q = cbf_row_count(model);
    double *A = work, *b = work + q * m;
    out->clearance = cbf_rows(model, state, A, b, barriers);
    cbf_status status = cbf_project(A, b, state->u_nom, q, m, &out->answer, &out->candidate);
    if (status >= CBF_INFEASIBLE) return status;
    if (!(sqrt(dot(out->answer.u, out->answer.u, m)) < LARGEST_INPUT)) return CBF_DECLINED;
    out->primal_violation = largest_residual(A, b, state->u_nom, q, residuals, m);
    if (out->candidate.count)
        out->primal_violation = largest_residual(A, b, out->candidate.u, q, NULL, m);
    return status;
}

cbf_status cbf_step(const cbf_model *model, const cbf_state *state, double *work, double *barriers,
                    double *residuals, cbf_outcome *out)
{
    return model->m == 2 ? step(model, state, work, barriers, residuals, out, 2)
                         : step(model, state, work, barriers, residuals, out, 3);
}
