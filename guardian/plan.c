#include "plan.h"

#include <math.h>

#define AT_REST 1e-4 /* in m/s and rad/s */

static double dot(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static double norm(const double v[3]) { return sqrt(dot(v, v)); }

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
static void brake_rate(double rate[3], double acting[3], const double push[3], double held, double fade)
{
    for (int i = 0; i < 3; i++) rate[i] += held * (acting[i] + push[i]);
    double gain = norm(rate) > AT_REST ? 1 / fade : 0;
    for (int i = 0; i < 3; i++) acting[i] = -gain * rate[i] - push[i];
}

static void shorten(double v[3], double length, double limit)
{
    for (int i = 0; length > limit && i < 3; i++) v[i] *= limit / length;
}

/* The length of the level acceleration that takes the same share of its limit. */
static double weighted(const cbf_plan *plan, const double v[3])
{
    double level[3], rise = dot(v, plan->upward);
    cross(v, plan->upward, level);
    return hypot(norm(level), rise / plan->vertical_shares[rise < 0]);
}

/* The command that brings the planned acceleration about. */
static cbf_command command_for(const cbf_plan *plan, int moves)
{
    const double *u = plan->acting.linear, *times = plan->response_times;
    cbf_command out = times[0] ? plan->motion : plan->acting;
    if (times[0] && !moves) return (cbf_command){0};
    double lift = plan->gravity + (times[1] - times[0]) * dot(u, plan->upward);
    for (int i = 0; i < 3; i++) out.linear[i] += times[0] * u[i] + lift * plan->upward[i];
    return out;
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
    brake_rate(motion->linear, acting->linear, plan->push, held, fade);
    brake_rate(motion->angular, acting->angular, none, held, fade);
    shorten(acting->linear, weighted(plan, acting->linear), plan->limits[0]);
    shorten(acting->angular, norm(acting->angular), plan->limits[1]);
    plan->stopping_time -= held; /* against a push that is too strong, this ends it */
    int moves = plan->stopping_time > 0 && fmax(norm(motion->linear), norm(motion->angular)) > AT_REST;
    *out = *plain = command_for(plan, moves);
    turn_back(turn, out->linear);
    turn_back(turn, out->angular);
    return moves;
}
