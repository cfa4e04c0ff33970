/* Fixed points as a robot sees them at a constant twist. The twin of geometry/arcs.py. */
#ifndef CBF_ARCS_H
#define CBF_ARCS_H

#include "outline.h"

#define LONGEST_TURN 1.5707963267948966

/* sin(wt) / w and (1 - cos(wt)) / w. */
INLINE vec2 arc_terms(double turn_rate, double duration)
{
    double half = turn_rate * duration / 2;
    if (half == 0) return (vec2){duration, 0};
    double sine = sin(half), chord = duration * (sine / half);
    return (vec2){chord * cos(half), chord * sine};
}

INLINE vec2 drift(vec2 p, const double *twist)
{
    return (vec2){twist[2] * p.y - twist[0], -twist[2] * p.x - twist[1]};
}

INLINE vec2 seen_after(vec2 p, const double *twist, vec2 terms)
{
    vec2 velocity = drift(p, twist);
    return plus(plus(p, terms.x, velocity), terms.y, turned_right(velocity));
}

/* What all points share of one motion. */
typedef struct {
    const double *twist;
    double duration, parts, part, end;
} cbf_arc;

INLINE cbf_arc make_arc(const double *twist, double duration)
{
    double wz = twist[2], parts = 1 + floor(fabs(wz) * duration / LONGEST_TURN), part = duration / parts;
    return (cbf_arc){twist, duration, parts, part, fabs(wz) > 1e-9 ? 2 * tan(wz * part / 2) / wz : part};
}

/* One point's path past one edge, and the best moment found so far. */
typedef struct {
    vec2 edge, offset, velocity;
    double k, end, least2, z;
} passage;

INLINE void try_moment(passage *p, double z)
{
    double k = p->k * z;
    vec2 way = plus(p->velocity, k, turned_right(p->velocity));
    vec2 gap = off_edge(p->edge, plus(p->offset, z / (1 + k * k), way));
    if (dot2(gap, gap) < p->least2) p->least2 = dot2(gap, gap), p->z = z;
}

INLINE void try_roots(passage *p, double a, double b, double c)
{
    double discriminant = b * b - 4 * a * c;
    if (discriminant < 0) return;
    double q = -(b + copysign(sqrt(discriminant), b)) / 2;
    if (c * q > 0 && fabs(c) < p->end * fabs(q)) try_moment(p, c / q);
    if (q * a > 0 && fabs(q) < p->end * fabs(a)) try_moment(p, q / a);
}

/* The least distance of a point from the outline during the motion; `when` receives the time. */
static inline double nearest_approach(const cbf_outline *body, const cbf_arc *arc, vec2 point, double *when)
{
    double wz = arc->twist[2], k = wz / 2, best_part = 0;
    passage p = {.k = k, .end = arc->end, .least2 = INFINITY};
    /* A second full turn passes the same places again. */
    for (double part = 0; part < smaller(arc->parts, 9); part++) {
        vec2 start = part ? seen_after(point, arc->twist, arc_terms(wz, part * arc->part)) : point;
        double before = p.least2;
        p.velocity = drift(start, arc->twist);
        vec2 sideways = turned_right(p.velocity);
        for (ptrdiff_t i = 0; i < body->count; i++) {
            p.edge = edge_of(body, i), p.offset = plus(start, -1, body->vertices[i]);
            vec2 normal = turned_right(p.edge);
            double closing = dot2(p.offset, p.velocity), height = dot2(p.offset, normal);
            double rising = dot2(normal, p.velocity), bending = dot2(normal, sideways);
            try_moment(&p, 0);
            try_moment(&p, p.end);
            try_roots(&p, -k * k * closing, wz * dot2(p.offset, sideways) + dot2(p.velocity, p.velocity), closing);
            try_roots(&p, -k * k * rising, wz * bending, rising);
            try_roots(&p, k * (k * height + bending), rising, height);
        }
        if (p.least2 < before) best_part = part;
    }
    if (when) *when = best_part * arc->part + (fabs(wz) > 1e-9 ? 2 * atan(k * p.z) / wz : p.z);
    return sqrt(p.least2) - body->radius;
}

#endif
