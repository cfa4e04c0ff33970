/* Rigid motions and bearings. The twin of geometry/transform.py. */
#ifndef CBF_POSE_H
#define CBF_POSE_H

#include "compiler.h"

#define PI 3.14159265358979323846

/* The moved x, y and z axes, as rows, and the moved origin. */
typedef struct {
    double axes[3][3], origin[3];
} cbf_pose;

INLINE cbf_pose make_pose(const double *translation, const double *quaternion)
{
    double x = quaternion[0], y = quaternion[1], z = quaternion[2], w = quaternion[3];
    return (cbf_pose){{{1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)},
                       {2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)},
                       {2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)}},
                      {translation[0], translation[1], translation[2]}};
}

/* One coordinate of a turned vector, of a moved point, and of a point that is moved back. */
INLINE double turned(const cbf_pose *p, const double *v, int j)
{
    return v[0] * p->axes[0][j] + v[1] * p->axes[1][j] + v[2] * p->axes[2][j];
}

INLINE double moved(const cbf_pose *p, const double *point, int j) { return turned(p, point, j) + p->origin[j]; }

INLINE double moved_back(const cbf_pose *p, const double *point, int j)
{
    double offset[] = {point[0] - p->origin[0], point[1] - p->origin[1], point[2] - p->origin[2]};
    return dot(offset, p->axes[j], 3);
}

INLINE cbf_pose pose_after(const cbf_pose *second, const cbf_pose *first)
{
    cbf_pose both;
    for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) both.axes[i][j] = turned(second, first->axes[i], j);
        both.origin[j] = moved(second, first->origin, j);
    }
    return both;
}

/* atan2 to within 1e-11, without a branch or a call, so that loops over it use vectors. The angle
 * is folded into 22.5 degrees around 0 or 45, where the arctangent's own series is quick. */
INLINE double bearing(double x, double y)
{
    double low = smaller(fabs(x), fabs(y)), high = larger(fabs(x), fabs(y)), sum = 0;
    int diagonal = low > 0.41421356237 * high;
    double t = (diagonal ? low - high : low) / larger(diagonal ? low + high : high, 1e-300);
#pragma GCC unroll 12
    for (int k = 23; k > 0; k -= 2) sum = 1.0 / k - t * t * sum;
    double angle = t * sum + (diagonal ? PI / 4 : 0);
    angle = fabs(y) > fabs(x) ? PI / 2 - angle : angle;
    return copysign(x < 0 ? PI - angle : angle, y);
}

#endif
