#include "encounters.h"

#include "arcs.h"

/* Braking from `since` on covers as much of the arc by the time t as holding the twist this long. */
INLINE double covered(double t, double since, double stopping)
{
    double braked = smaller(larger(t - since, 0), stopping);
    return smaller(t, since) + braked - braked * braked / (2 * stopping);
}

double cbf_mover_clearance(const cbf_encounter_facts *f, const cbf_outline *body, const cbf_mover *movers,
                           ptrdiff_t count, const double *twist)
{
    double speed = sqrt(twist[0] * twist[0] + twist[1] * twist[1]), turn = fabs(twist[2]), least = f->enough;
    int swings = turn * (body->reach - body->radius) > f->least_swing;
    if (!(speed > 0 || swings)) return least;
    double stopping = larger(larger(speed / f->braking, turn / f->turn_accel), 1e-9), end = stopping + f->hold;
    double intervals = smaller(ceil(end / f->interval), f->most_intervals), half = end / intervals / 2;
    vec2 heading = {twist[0] / larger(speed, 1e-300), twist[1] / larger(speed, 1e-300)};
    for (int k = 0; k < intervals; k++) {
        double t = (2 * k + 1) * half, first = covered(t - half, 0, stopping), last = covered(t + half, f->hold, stopping);
        vec2 terms = arc_terms(twist[2], (first + last) / 2);
        for (const cbf_mover *m = movers; m < movers + count; m++) {
            double grown = m->growth * (t + half), arm = body->reach + m->radius + f->margin;
            double doubt = grown + half * sqrt(dot2(m->velocity, m->velocity)) + (last - first) / 2 * (speed + turn * arm);
            vec2 seen = seen_after(plus(m->at, t, m->velocity), twist, terms);
            double within = larger(least + doubt + arm, 0);
            if (dot2(seen, seen) > within * within) continue;
            double clearance = outline_distance(body, seen, NULL) - m->radius - f->margin;
            if (!swings) clearance = larger(clearance, -dot2(seen, heading));
            least = smaller(least, clearance - doubt);
        }
    }
    return least;
}
