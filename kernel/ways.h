/* The twin of `best` in robots/wheeled/ways.py, which defines and explains it. */
#ifndef CBF_WAYS_H
#define CBF_WAYS_H

#include "encounters.h"
#include "perception.h"

#define CBF_MOST_WAYS 16

typedef struct {
    double horizon, comfort, in_front, intrusion, change, noise, lane_gap, aside, look_ahead, most_heeded;
    double width, margin, late, turning, accel, braking;
    vec2 aim, present, before, at;
    double yaw, tracked; /* that many of the movers come before the bystanders */
} cbf_way_facts;

typedef struct {
    const cbf_way_facts *facts;
    const vec2 *directions;
    const double *shares, *costs;
    const cbf_mover *movers;
    const cbf_ball *points;
    ptrdiff_t direction_count, share_count, mover_count, point_count;
} cbf_ways;

/* There are no more than CBF_MOST_WAYS directions, nor heeded movers. */
vec2 cbf_best_way(const cbf_ways *ways);

#endif
