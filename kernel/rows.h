/* The rows A u <= b of one control step. Plain C11: no Python, no allocation, no globals.
 * The Python modules geometry/contacts.py, barriers/ and limits.py define and explain them. */
#ifndef CBF_ROWS_H
#define CBF_ROWS_H

#include <stddef.h>

enum { CBF_BALL, CBF_BOX, CBF_PLANE, CBF_FACET, CBF_HOLLOW };

/* These structs hold doubles alone, in the order of the arrays that Python passes. */
typedef struct {
    double kind, origin[3], radius, axis[3], half[3], velocity[3], vertex[2];
} cbf_piece;

typedef struct {
    double start, stop, keep_in;
} cbf_ring;

typedef struct {
    double normal[3], offset, bounds_velocity;
} cbf_cap;

/* Python fills these by name. `stopping` chooses that barrier over hocbf. */
#define CBF_ACCEL_SETTINGS                                                                        \
    robot_radius, longest_command, stopping, inflation,                                           \
    /* limits */ max_accel, accel_height, up, down, max_speed, speed_height, hold, usable,        \
    speed_band, speed_gain, drift_x, drift_y, drift_z, share, middle_x, middle_y, middle_z,       \
    /* hocbf */ alpha0, alpha1,                                                                   \
    /* stopping */ planned, fade, slack, reserve, recovery_rate

typedef struct {
    double CBF_ACCEL_SETTINGS;
} cbf_settings;

typedef struct {
    int m;
    const cbf_settings *settings;
    const cbf_piece *pieces; /* the configured ones, then the live ones */
    ptrdiff_t configured, live;
    const cbf_ring *rings;
    ptrdiff_t ring_count;
    const double *faces, *offsets; /* the unit polytope of the limits: faces x <= offsets */
    ptrdiff_t face_count;
    const cbf_cap *caps;
    ptrdiff_t cap_count;
} cbf_model;

typedef struct {
    double position[3], velocity[3], u_nom[3]; /* z is 0 in 2-D */
    double age;                                /* time by which live pieces are carried forward */
    double effort, allowance;                  /* as in barriers/base.py */
} cbf_state;

ptrdiff_t cbf_row_count(const cbf_model *model);

/* Fills A, b and one barrier value for each piece. Returns the least clearance. */
double cbf_rows(const cbf_model *model, const cbf_state *state, double *A, double *b,
                double *barriers);

#endif
