/* What the twins of cbf_safety_filter/perception share. Each struct of facts lists doubles in the
 * order in which Python passes them, and the Python twin says what they mean. */
#ifndef CBF_PERCEPTION_H
#define CBF_PERCEPTION_H

#include "bearing.h"
#include "outline.h"

#define SECTORS 72
#define SECTOR (2 * PI / SECTORS)

enum { SOLID, LONE, DOUBTED };

typedef unsigned char flag;

typedef struct {
    double x, y, z;
} vec3;

typedef struct {
    vec3 at;
    double radius;
} cbf_ball;

typedef struct {
    vec3 axes[3], origin;
} cbf_frame;

/* The shift and the turn that take a point from the robot's frame at one time into that at another. */
typedef struct {
    vec2 shift, turn;
} cbf_transform;

/* Each has a value for each point, as in perception/reading.py. */
typedef struct {
    double *distance, *nearest, *farthest, *gap;
    flag *dense, *flanked, *silent;
    double *off_plane;
} cbf_probe;

INLINE double dot3(vec3 a, vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
INLINE vec3 plus3(vec3 a, double k, vec3 b) { return (vec3){a.x + k * b.x, a.y + k * b.y, a.z + k * b.z}; }
INLINE double level_length(vec3 a) { return sqrt(a.x * a.x + a.y * a.y); }
INLINE double length(vec2 a) { return sqrt(dot2(a, a)); }
INLINE vec2 times2(vec2 a, vec2 b) { return (vec2){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }

INLINE vec3 into(const cbf_frame *frame, vec3 p)
{
    p = plus3(p, -1, frame->origin);
    return (vec3){dot3(p, frame->axes[0]), dot3(p, frame->axes[1]), dot3(p, frame->axes[2])};
}

INLINE vec3 out_of(const cbf_frame *frame, vec3 p)
{
    return plus3(plus3(plus3(frame->origin, p.x, frame->axes[0]), p.y, frame->axes[1]), p.z, frame->axes[2]);
}

/* The nearest whole number, modulo `count`. Whatever is not a usable number gives 0. */
INLINE int on_circle(double x, int count)
{
    int rest = fabs(x) < 1e9 ? (int)lrint(x) % count : 0;
    return rest < 0 ? rest + count : rest;
}

INLINE int sector_of(double angle) { return on_circle(angle / SECTOR, SECTORS); }

INLINE int marked_near(const flag *marks, int sector, int within)
{
    for (int k = -within; k <= within; k++)
        if (marks[(sector + k + SECTORS) % SECTORS]) return 1;
    return 0;
}

#endif
