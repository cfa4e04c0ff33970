/* The distance of a point from a robot's footprint. The twin of geometry/footprint.py. */
#ifndef CBF_OUTLINE_H
#define CBF_OUTLINE_H

#include <stddef.h>

#include "compiler.h"

typedef struct {
    double x, y;
} vec2;

/* A simple polygon, or one vertex, grown by `radius`. No part is further than `reach` from 0. */
typedef struct {
    const vec2 *vertices;
    ptrdiff_t count;
    double radius, reach;
} cbf_outline;

INLINE double dot2(vec2 a, vec2 b) { return a.x * b.x + a.y * b.y; }
INLINE vec2 plus(vec2 a, double k, vec2 b) { return (vec2){a.x + k * b.x, a.y + k * b.y}; }
INLINE vec2 turned_right(vec2 a) { return (vec2){a.y, -a.x}; }

INLINE vec2 edge_of(const cbf_outline *body, ptrdiff_t i)
{
    return plus(body->vertices[i + 1 < body->count ? i + 1 : 0], -1, body->vertices[i]);
}

/* From the nearest point of an edge to a point that is `offset` from the edge's start. */
INLINE vec2 off_edge(vec2 edge, vec2 offset)
{
    double along = dot2(offset, edge), length2 = dot2(edge, edge);
    return along <= 0 ? offset : plus(offset, along >= length2 ? -1 : -along / length2, edge);
}

/* Negative inside. `normal`, unless NULL, receives the direction in which it grows. */
INLINE double outline_distance(const cbf_outline *body, vec2 p, vec2 *normal)
{
    double least = INFINITY;
    vec2 nearest = {0, 0};
    int inside = 0;
    for (ptrdiff_t i = 0; i < body->count; i++) {
        vec2 from = body->vertices[i], to = body->vertices[i + 1 < body->count ? i + 1 : 0];
        vec2 edge = plus(to, -1, from), offset = plus(p, -1, from), gap = off_edge(edge, offset);
        if (dot2(gap, gap) < least) least = dot2(gap, gap), nearest = gap;
        inside ^= ((p.y < from.y) != (p.y < to.y)) &
                  ((edge.x * offset.y - edge.y * offset.x > 0) == (edge.y > 0));
    }
    double distance = inside ? -sqrt(least) : sqrt(least);
    if (normal) *normal = distance != 0 ? (vec2){nearest.x / distance, nearest.y / distance} : nearest;
    return distance - body->radius;
}

INLINE int outline_covers(const cbf_outline *body, vec2 p, double padding)
{
    double limit = body->reach + padding;
    return dot2(p, p) <= limit * fabs(limit) && outline_distance(body, p, NULL) <= padding;
}

#endif
