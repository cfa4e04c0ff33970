#include "plan.h"

#include <math.h>

#define AT_REST 1e-4 /* in m/s and rad/s */

static double norm(const double v[3]) { return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]); }

static void cross(const double a[3], const double b[3], double out[3])
{
    for (int i = 0; i < 3; i++) out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

/* Turns the quaternion (x, y, z, w) further by a small rotation vector. */
static void spin(double q[4], const double by[3])
{
    double across[3], w = q[3] - (by[0] * q[0] + by[1] * q[1] + by[2] * q[2]) / 2;
    cross(by, q, across);
    for (int i = 0; i < 3; i++) q[i] += (q[3] * by[i] + across[i]) / 2;
    double size = hypot(norm(q), q[3] = w);
    for (int i = 0; i < 4; i++) q[i] /= size;
}

static void turn_back(const double q[4], double v[3])
{
    double once[3], twice[3];
    cross(q, v, once);
    cross(q, once, twice);
    for (int i = 0; i < 3; i++) v[i] += 2 * (twice[i] - q[3] * once[i]);
}

/* Carries a rate through the hold, and brakes it straight, fading so as never to reverse it. */
static void brake_rate(double rate[3], double acting[3], const double push[3], double held, double fade, double limit)
{
    for (int i = 0; i < 3; i++) rate[i] += held * (acting[i] + push[i]);
    double gain = norm(rate) > AT_REST ? 1 / fade : 0;
    for (int i = 0; i < 3; i++) acting[i] = -gain * rate[i] - push[i];
    double share = fmin(limit / fmax(norm(acting), 1e-300), 1);
    for (int i = 0; i < 3; i++) acting[i] *= share;
}

int cbf_brake(cbf_plan *plan, double turn[4], double held, double period, cbf_command *out, cbf_command *plain)
{
    cbf_command *motion = &plan->motion, *acting = &plan->acting;
    if (!plan->limits[0]) { /* the command is the velocity, and slows along its arc */
        double kept = plan->stopping_time > held ? 1 - held / plan->stopping_time : 0;
        for (int i = 0; i < 3; i++) motion->linear[i] *= kept, motion->angular[i] *= kept;
        plan->stopping_time *= kept;
        *out = *plain = *motion;
        return kept > 0;
    }
    const double none[3] = {0}, fade = 2 * fmax(period, held);
    double turned[3];
    for (int i = 0; i < 3; i++) turned[i] = plan->turns_along * held * (motion->angular[i] + held * acting->angular[i] / 2);
    spin(turn, turned);
    brake_rate(motion->linear, acting->linear, plan->push, held, fade, plan->limits[0]);
    brake_rate(motion->angular, acting->angular, none, held, fade, plan->limits[1]);
    *out = *plain = *acting;
    turn_back(turn, out->linear);
    turn_back(turn, out->angular);
    plan->stopping_time -= held; /* against a push that is too strong, this ends it */
    return plan->stopping_time > 0 && fmax(norm(motion->linear), norm(motion->angular)) > AT_REST;
}
