#include "motion.h"

#include <string.h>

INLINE vec2 point_of(const cbf_motion_problem *p, ptrdiff_t i) { return (vec2){p->points[4 * i], p->points[4 * i + 1]}; }

static void glance(const cbf_motion_problem *p, cbf_ranges *ranges)
{
    const cbf_motion_facts *f = p->facts;
    enum { PER_SECTOR = CBF_BINS / SECTORS };
    double free[3 * CBF_BINS];
    int turn = (int)fmod(f->turn, SECTORS);
    for (int b = 0; b < CBF_BINS; b++) ranges->echo[b] = INFINITY;
    for (ptrdiff_t i = 0; i < p->count; i++) {
        vec2 offset = plus(point_of(p, i), -1, f->origin);
        double *echo = ranges->echo + bin_of(offset);
        *echo = smaller(*echo, length(offset));
    }
    for (int b = 0; b < CBF_BINS; b++) {
        int sector = ((b + PER_SECTOR / 2) / PER_SECTOR - turn + SECTORS) % SECTORS;
        double value = ranges->echo[b] < INFINITY ? ranges->echo[b] : f->sure_share * p->reach[sector];
        free[b] = free[b + CBF_BINS] = free[b + 2 * CBF_BINS] = value;
    }
    for (int row = 0; row < 2; row++) {
        for (int b = 0; b < CBF_BINS; b++) ranges->free[row][b] = INFINITY;
        for (int spread = (int)(f->spreads[row] + f->slack), k = -spread; k <= spread; k++)
            for (int b = 0; b < CBF_BINS; b++) ranges->free[row][b] = smaller(ranges->free[row][b], free[CBF_BINS + b + k]);
    }
}

INLINE int is_free(const cbf_motion_facts *f, const cbf_ranges *ranges, int bin, double distance, int slack)
{
    for (int k = -slack; k <= slack; k++)
        if (!(ranges->free[distance < f->near][(bin + k + CBF_BINS) % CBF_BINS] > distance + f->seen_past)) return 0;
    return 1;
}

static int kind_of(const cbf_motion_problem *p, const cbf_ranges *now, vec2 place)
{
    const cbf_motion_facts *f = p->facts;
    int moved = 0, echoed = 0;
    for (ptrdiff_t k = 0; k < p->past_count; k++) {
        const cbf_ranges *then = p->past + k;
        vec2 offset = plus(place, -1, p->about[k].origin);
        double distance = length(offset) + 1e-9;
        int bin = bin_of(offset);
        moved |= !echoed && is_free(f, then, bin, distance, (int)f->slack);
        if (!moved && !echoed && then->echo[bin] < distance - f->seen_past && then->echo[bin] > distance - f->stride) {
            vec2 before = plus(plus(p->about[k].origin, then->echo[bin] / distance, offset), -1, f->origin);
            moved = is_free(f, now, bin_of(before), length(before), 0);
        }
        for (int side = -1; side <= 1; side++)
            echoed |= fabs(then->echo[(bin + side + CBF_BINS) % CBF_BINS] - distance) < f->seen_past / 2;
        if (echoed && f->time - p->about[k].time >= f->old) return STILL;
    }
    return moved ? MOVED : UNPROVEN;
}

static int stands_free(const cbf_motion_facts *f, const cbf_ranges *ranges, const cbf_blob *blob)
{
    vec2 offset = plus(blob->middle, -1, f->origin);
    double distance = length(offset) + 1e-9;
    int middle = bin_of(offset), half = (int)(smaller(blob->half / distance, 1) * (CBF_BINS / (2 * PI)) + f->spreads[0]);
    for (int k = -half; k <= half; k++)
        if (ranges->echo[(middle + k + CBF_BINS) % CBF_BINS] < distance - f->in_front) return 0;
    return 1;
}

/* Adds the blob of the run of points from `first` to `last`, if it has one. */
static int add_blob(const cbf_motion_problem *p, const cbf_ranges *ranges, ptrdiff_t first, ptrdiff_t last, cbf_blob *blob,
                    unsigned char *moved)
{
    const cbf_motion_facts *f = p->facts;
    double span = length(plus(point_of(p, last), -1, point_of(p, first)));
    ptrdiff_t from = -1, to = -1;
    int stood = 0;
    if (span > f->largest) return 0;
    for (ptrdiff_t i = first; i <= last; i++) {
        if (!(length(plus(point_of(p, i), -1, f->origin)) < f->furthest)) continue;
        int kind = kind_of(p, ranges, point_of(p, i));
        stood |= kind == STILL;
        if (kind == MOVED) from = from < 0 ? i : from, to = i;
    }
    int kind = from >= 0 ? MOVED : stood ? STILL : UNPROVEN;
    if (kind != MOVED && span > f->widest) return 0;
    if (kind != MOVED || (span <= f->widest && !stood)) from = first, to = last;
    if (kind == MOVED) memset(moved + from, 1, to - from + 1);
    vec2 across = plus(point_of(p, to), -1, point_of(p, from));
    *blob = (cbf_blob){plus(point_of(p, from), 0.5, across), length(across) / 2, kind};
    if (kind != MOVED) return length(across) > f->thinnest && stands_free(f, ranges, blob);
    return length(across) > f->thinnest || !(length(plus(blob->middle, -1, f->origin)) < f->lone_from);
}

ptrdiff_t cbf_find_moving(const cbf_motion_problem *p, cbf_ranges *ranges, cbf_blob *blobs, unsigned char *moved)
{
    const cbf_motion_facts *f = p->facts;
    ptrdiff_t count = 0, first = -1, last = -1;
    glance(p, ranges);
    memset(moved, 0, p->count);
    for (ptrdiff_t i = 0; i < p->count; i++) {
        double distance = length(plus(point_of(p, i), -1, f->origin));
        if (!(distance < f->furthest)) continue;
        if (first >= 0 && length(plus(point_of(p, i), -1, point_of(p, last))) > f->joined[0] + f->joined[1] * distance)
            count += add_blob(p, ranges, first, last, blobs + count, moved), first = -1;
        first = first < 0 ? i : first, last = i;
    }
    return first < 0 ? count : count + add_blob(p, ranges, first, last, blobs + count, moved);
}
