/* The direction of a vector. */
#ifndef CBF_BEARING_H
#define CBF_BEARING_H

#include "compiler.h"

#define PI 3.14159265358979323846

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
