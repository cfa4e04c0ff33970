/* Finds what moves, and follows it. perception/motion.py and tracks.py define and explain it. */
#ifndef CBF_MOTION_H
#define CBF_MOTION_H

#include "evidence.h"

#define CBF_BINS 360

typedef struct {
    double echo[CBF_BINS], free[2][CBF_BINS];
} cbf_ranges;

typedef struct {
    double time;
    vec2 origin;
} cbf_glance;

enum { MOVED, UNPROVEN, STILL };

typedef struct {
    vec2 middle;
    double half, kind;
} cbf_blob;

typedef struct {
    double furthest, near, spreads[2], sure_share, largest, joined[2], lone_from, thinnest, old, stride, widest, in_front;
    vec2 origin;
    double turn, time, slack, seen_past;
} cbf_motion_facts;

typedef struct {
    const cbf_motion_facts *facts;
    const double *points, *reach; /* rows of four; and one for each sector */
    const cbf_glance *about;
    const cbf_ranges *past;
    ptrdiff_t count, past_count;
} cbf_motion_problem;

/* `blobs` and `moved` have room for one for each point. Returns how many blobs there are. */
ptrdiff_t cbf_find_moving(const cbf_motion_problem *p, cbf_ranges *ranges, cbf_blob *blobs, unsigned char *moved);

typedef struct {
    vec2 at, velocity;
    double spread, pp, pv, vv, seen_at, born_at;
    vec2 birthplace;
    double hits, confirmed;
} cbf_track;

typedef struct {
    double gate, twins, accel, first_speed, noise, least_age, least_way, unseen[2], standing, waiting, body, fastest, settled;
    double time, elapsed;
    vec2 origin;
} cbf_track_facts;

/* `tracks` has room for one more for each blob, and `owners` for each blob's. Returns the new count. */
ptrdiff_t cbf_follow_tracks(const cbf_track_facts *f, cbf_track *tracks, ptrdiff_t count, const cbf_blob *blobs,
                            ptrdiff_t blob_count, const cbf_ranges *ranges, ptrdiff_t *owners);

typedef struct {
    double trail, breadth, tentative;
    vec2 origin;
} cbf_trail_facts;

/* The twin of `without_trails` in tracking.py. `walkers` are pairs of a place and a velocity. Returns the new count. */
ptrdiff_t cbf_without_trails(const cbf_trail_facts *f, cbf_record *records, ptrdiff_t count, const vec2 *walkers,
                             ptrdiff_t walker_count);

/* Anything that is not finite falls into the first. */
INLINE int bin_of(vec2 offset)
{
    double place = bearing(offset.x, offset.y) * (CBF_BINS / (2 * PI)) + 0.5 + CBF_BINS;
    return place >= 0 && place < 2 * CBF_BINS ? (int)place % CBF_BINS : 0;
}

#endif
