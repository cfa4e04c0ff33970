/* One control step of a wheeled robot. Plain C11: no Python, no allocation, no globals.
 * robots/wheeled/rows.py and solver.py define and explain it. */
#ifndef CBF_DRIVE_H
#define CBF_DRIVE_H

#include "outline.h"
#include "projection.h"

#define CBF_SLOTS 8
#define CBF_MOST_CUTS 3
#define CBF_MOST_LIMITS 80

/* Python fills these by name. */
#define CBF_DRIVE_SETTINGS                                                                        \
    sideways, braking, turn_accel, hold, radius, reach, margin, tolerance, squeeze, passing,      \
    least_swerve, turn_length, steering, least_lean, full_lean, crawls

typedef struct {
    double CBF_DRIVE_SETTINGS;
} cbf_drive_settings;

/* Rows of x, y, z and a radius, in the world frame. */
typedef struct {
    const double *rows;
    ptrdiff_t count;
} cbf_points;

typedef struct {
    const cbf_drive_settings *settings;
    cbf_outline body;
    const cbf_points *clouds;
    ptrdiff_t cloud_count;
    double pose[3], last[3], braked[3], command[3], span[3], gain, margin_share;
    double limits[CBF_MOST_LIMITS][4];
    int limit_count;
} cbf_drive_problem;

/* Arrays hold the slots, and then the limits. */
typedef struct {
    double u[3], clearance, sweep_clearance, primal_violation;
    int cut_back, shown;
    double barriers[CBF_SLOTS], places[CBF_SLOTS][2];
    double multipliers[CBF_SLOTS + CBF_MOST_LIMITS], residuals[CBF_SLOTS + CBF_MOST_LIMITS];
    double candidate[CBF_SLOTS + CBF_MOST_LIMITS];
} cbf_drive_outcome;

/* The bytes of `work` that a problem with that many points needs. */
size_t cbf_drive_work(ptrdiff_t points);

/* Returns the status of the last projection, or CBF_DECLINED where Python must decide. */
cbf_status cbf_drive(const cbf_drive_problem *problem, ptrdiff_t points, void *work, cbf_drive_outcome *out);

#endif
