/* From a scan's ranges to points and sectors. The twin of perception/sources/sweep.py. */
#ifndef CBF_SWEEP_H
#define CBF_SWEEP_H

#include "perception.h"

#define CBF_DEGREES 360

typedef struct {
    double first, step, nearest, farthest, filtered, longest_echo, zero_is_free, padding, min_returns, min_height,
        max_height, same_object, gap, blur, most_lost, lining, most_lining, horizon, radius;
} cbf_sweep_facts;

typedef struct {
    const cbf_sweep_facts *facts;
    const cbf_frame *sensor, *robot;
    cbf_outline body;
    ptrdiff_t count, orders, knots; /* there are no knots if the robot stood still */
    const double *ranges, *knot_times, *knot_yaws;
    const vec2 *times, *knot_places;
} cbf_scan;

typedef struct {
    double beam, range, x, y;
} cbf_solid;

/* There must be room for count * orders points, and count * most_lining shadows. The sectors must
 * be zero, and `echoed` as before this scan. */
typedef struct {
    cbf_ball *points;
    ptrdiff_t *support;
    cbf_ball *shadows;
    double *ranges;
    flag *silent;
    cbf_transform *motion;
    cbf_solid *solid;
    flag *echoed;
    double *longest;
    flag *quiet;
    double *lengths;
    vec2 *places;
    flag *covered;
    ptrdiff_t point_count, shadow_count, solid_count;
    long copies;
} cbf_sweep;

/* Returns 0 if there is no memory. */
int cbf_sweep_scan(const cbf_scan *scan, cbf_sweep *sweep);

#endif
