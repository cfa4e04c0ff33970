/* Follows the ground outward. perception/ground.py defines and explains it. */
#ifndef CBF_GROUND_H
#define CBF_GROUND_H

#include "perception.h"

typedef struct {
    double step, max_slope, hidden_fall;
} cbf_ground_facts;

/* Returns 0 if there is no memory. */
int cbf_ground_under(const cbf_ground_facts *f, const vec2 *places, const double *heights, ptrdiff_t count,
                     double *highest, double *lowest);

#endif
