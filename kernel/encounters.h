/* The twin of `clearances` in robots/wheeled/encounters.py, which defines and explains it. */
#ifndef CBF_ENCOUNTERS_H
#define CBF_ENCOUNTERS_H

#include "outline.h"

typedef struct {
    double braking, turn_accel, hold, radius, margin, interval, most_intervals, least_swing, enough;
} cbf_encounter_facts;

typedef struct {
    vec2 at, velocity;
    double radius, growth;
} cbf_mover;

double cbf_mover_clearance(const cbf_encounter_facts *f, const cbf_outline *body, const cbf_mover *movers,
                           ptrdiff_t count, const double *twist);

#endif
