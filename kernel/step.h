/* One control step: build the rows, project, and report the certificate. */
#ifndef CBF_STEP_H
#define CBF_STEP_H

#include "projection.h"
#include "rows.h"

typedef struct {
    cbf_point answer, candidate;
    double clearance, primal_violation;
} cbf_outcome;

/* `work` holds q (m + 1) doubles. Unusable states and overlong commands or answers are
 * CBF_DECLINED. */
cbf_status cbf_step(const cbf_model *model, const cbf_state *state, double *work, double *barriers,
                    double *residuals, cbf_outcome *out);

#endif
