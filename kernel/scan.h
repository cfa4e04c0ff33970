/* From a scan's ranges to points, and which earlier points it sees past. The twin of
 * world/sources/beams.py. Points are rows of x, y, z and a radius. */
#ifndef CBF_SCAN_H
#define CBF_SCAN_H

#include "outline.h"
#include "pose.h"

#define CBF_SECTORS 72

/* In the order in which Python passes it. */
typedef struct {
    double angle_min, angle_increment, range_min, range_max;
    double min_returns, zero_is_free, min_height, max_height, body_padding;
    double radius, swerve_range, dimension;
} cbf_scan_settings;

typedef struct {
    cbf_scan_settings settings;
    cbf_pose mount, start, end;
    int moves; /* whether `end` differs from `start` */
    cbf_outline body;
    ptrdiff_t count;
} cbf_scan;

/* What `cbf_read_beams` leaves for `cbf_place_beams`. */
typedef struct {
    double direction[3]; /* in the robot's frame */
    int informs, is_obstacle, shadow_points, sector;
} cbf_beam;

typedef struct {
    ptrdiff_t obstacles, shadow_points, too_near;
} cbf_scan_counts;

/* Fills `beams` and `clear_to`, with an element for each range, and `reach`, with one for each sector. */
cbf_scan_counts cbf_read_beams(const cbf_scan *scan, const double *ranges, cbf_beam *beams, double *clear_to,
                               double *reach);

/* Fills as many points as were counted, in the world frame. */
void cbf_place_beams(const cbf_scan *scan, const cbf_beam *beams, const double *clear_to, double *obstacles,
                     double *shadows);

void cbf_seen_past(const cbf_scan *scan, const double *clear_to, const double *points, ptrdiff_t count,
                   unsigned char *passed);

#endif
