#include "ground.h"

#include <stdlib.h>

#define RINGS 64

/* The lowest point of a cell, and what is found of the ground there. */
typedef struct {
    double far, high, level, floor;
    int is_seen;
} cell;

/* The cells that are seen, from the robot outward. */
typedef struct {
    cell cells[RINGS], *seen[RINGS];
    double trend[RINGS];
    int count;
} sector;

INLINE double median(double a, double b, double c) { return larger(smaller(a, b), smaller(larger(a, b), c)); }

static double slope(const sector *s, int k, int baseline)
{
    const cell *here = s->seen[k], *ahead = s->seen[k + baseline < s->count ? k + baseline : s->count - 1];
    return ahead == here ? 0 : (ahead->high - here->high) / (ahead->far - here->far);
}

static void follow(const cbf_ground_facts *f, sector *s, const sector *left, const sector *right)
{
    double level = 0, seen_at = 0;
    for (int k = 0; k < s->count; k++) {
        cell *c = s->seen[k];
        double trend = median(left->trend[k], s->trend[k], right->trend[k]), leeway = f->max_slope * (c->far - seen_at);
        double lead_in = fabs(trend) <= 3 * f->max_slope ? median(-f->max_slope, trend, f->max_slope) * c->far : 0;
        double top = level + (seen_at > 0 ? leeway : larger(lead_in, 0));
        double followed = smaller(larger(c->high, level - leeway), top);
        c->floor = level - (seen_at > 0 ? smaller(leeway, f->max_slope * f->hidden_fall) : larger(-lead_in, 0));
        c->level = top;
        if (fabs(c->high - followed) <= f->step) c->level = level = followed, seen_at = c->far;
    }
}

INLINE cell *cell_at(sector *sectors, double angle, double distance)
{
    return sectors[sector_of(angle)].cells + (int)smaller(16 * sqrt(distance), RINGS - 1);
}

/* Until the end, `highest` holds each point's bearing and `lowest` its distance. */
WIDE int cbf_ground_under(const cbf_ground_facts *f, const vec2 *places, const double *heights, ptrdiff_t count,
                          double *restrict highest, double *restrict lowest)
{
    sector *sectors = calloc(SECTORS, sizeof *sectors);
    if (!sectors) return 0;
    for (ptrdiff_t i = 0; i < count; i++)
        highest[i] = bearing(places[i].x, places[i].y), lowest[i] = sqrt(dot2(places[i], places[i]));
    for (ptrdiff_t i = 0; i < count; i++) {
        if (!(heights[i] <= f->step + f->max_slope * lowest[i])) continue;
        cell *c = cell_at(sectors, highest[i], lowest[i]);
        if (!c->is_seen || heights[i] < c->high) *c = (cell){lowest[i], heights[i], .is_seen = 1};
    }
    for (sector *s = sectors; s < sectors + SECTORS; s++) {
        for (cell *c = s->cells; c < s->cells + RINGS; c++)
            if (c->is_seen) s->seen[s->count++] = c;
        for (int k = 0; k < s->count; k++) s->trend[k] = median(slope(s, k, 2), slope(s, k, 3), slope(s, k, 4));
    }
    for (int k = 0; k < SECTORS; k++) follow(f, sectors + k, sectors + (k + SECTORS - 1) % SECTORS, sectors + (k + 1) % SECTORS);
    for (ptrdiff_t i = 0; i < count; i++) {
        const cell *c = heights[i] <= f->step + f->max_slope * lowest[i] ? cell_at(sectors, highest[i], lowest[i]) : NULL;
        double leeway = c ? f->max_slope * fabs(lowest[i] - c->far) : 0;
        highest[i] = c ? c->level + leeway : 0;
        lowest[i] = c ? c->floor - smaller(leeway, f->max_slope * f->hidden_fall) : 0;
    }
    free(sectors);
    return 1;
}
