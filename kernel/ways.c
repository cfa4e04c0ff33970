#include "ways.h"

/* As seen by one who looks along a unit vector. */
INLINE vec2 along(vec2 a, vec2 way) { return times2(a, (vec2){way.x, -way.y}); }
INLINE vec2 scaled(double k, vec2 a) { return (vec2){k * a.x, k * a.y}; }
INLINE double room_for(const cbf_way_facts *f, const cbf_mover *m) { return f->width + f->margin + m->radius; }

/* The speed that keeps behind a mover; infinite unless it goes the same way. */
static double speed_behind(const cbf_way_facts *f, vec2 way, const cbf_mover *m)
{
    vec2 ahead = along(m->at, way), onward = along(m->velocity, way);
    if (!(ahead.x > 0 && fabs(ahead.y) < room_for(f, m) && onward.x > 0.15 + 2 * fabs(onward.y))) return INFINITY;
    double gap = f->lane_gap + onward.x * (f->late + onward.x / (2 * f->braking));
    return onward.x + 0.7 * larger(ahead.x - room_for(f, m) - gap, -0.3);
}

static double intrusion(const cbf_way_facts *f, vec2 tried, const cbf_mover *const *walkers, int count)
{
    vec2 change = plus(tried, -1, f->present);
    double lag = larger(length(change) / (2 * f->accel), f->turning * fabs(bearing(fabs(tried.x), tried.y))), sum = 0;
    for (int i = 0; i < count; i++) {
        const cbf_mover *m = walkers[i];
        vec2 closing = plus(m->velocity, -1, tried), start = plus(m->at, lag, change);
        double time = -dot2(start, closing) / (dot2(closing, closing) + 1e-9);
        if (!(time > 0 && time < f->horizon && length(closing) > f->noise)) continue;
        vec2 miss = plus(start, time, closing);
        double distance = length(miss) + 1e-9;
        double in_front = larger(-dot2(miss, m->velocity), 0) / (distance * (length(m->velocity) + 0.1));
        double wanted = smaller(room_for(f, m) + f->comfort + f->in_front * in_front, length(m->at) - 0.05);
        sum += larger(wanted - distance, 0) * (1 - time / f->horizon);
    }
    return sum;
}

static double detour(const cbf_way_facts *f, vec2 way, const cbf_mover *m)
{
    vec2 seen = along(m->at, way);
    double missing = larger(smaller(room_for(f, m) + f->comfort / 2, length(m->at)) - fabs(seen.y), 0);
    return missing * larger(1 - seen.x / (f->look_ahead + length(f->aim)), 0) * (seen.x > 0);
}

static void find_free_ways(const cbf_ways *w, vec2 way, double speed, double *free)
{
    const cbf_way_facts *f = w->facts;
    vec2 heading = {cos(f->yaw), sin(f->yaw)};
    for (int k = 0; k < w->direction_count; k++) free[k] = INFINITY;
    for (const cbf_ball *p = w->points; p < w->points + w->point_count; p++) {
        vec2 place = along((vec2){p->at.x - f->at.x, p->at.y - f->at.y}, heading);
        int counts = length(place) - p->radius < f->aside * speed + f->width;
        for (ptrdiff_t i = 0; counts && i < w->mover_count && i < f->tracked; i++)
            counts = length(plus(place, -1, w->movers[i].at)) - w->movers[i].radius > 0.3;
        for (int k = 1; counts && k < w->direction_count; k++) {
            vec2 seen = along(place, times2(way, w->directions[k]));
            if (seen.x > 0 && fabs(seen.y) < f->width + p->radius) free[k] = smaller(free[k], seen.x - p->radius);
        }
    }
}

vec2 cbf_best_way(const cbf_ways *w)
{
    const cbf_way_facts *f = w->facts;
    double share = 1, speed = length(f->aim), least = INFINITY;
    double detours[CBF_MOST_WAYS] = {0}, free[CBF_MOST_WAYS], soon[CBF_MOST_WAYS + 1];
    const cbf_mover *heeded[CBF_MOST_WAYS + 1], *end = w->movers + w->mover_count;
    vec2 way = scaled(1 / speed, f->aim), best = {1, 0};
    for (const cbf_mover *m = w->movers; m < end; m++) share = larger(smaller(share, speed_behind(f, way, m) / speed), 0);
    vec2 aim = scaled(share, f->aim);
    int count = 0, is_in_the_way = 0;
    for (const cbf_mover *m = w->movers; m < end; m++) {
        if (length(m->velocity) < f->noise / 2) {
            for (int k = 0; k < w->direction_count; k++) detours[k] = larger(detours[k], detour(f, times2(way, w->directions[k]), m));
        } else if (speed_behind(f, way, m) == INFINITY) {
            double distance = length(plus(m->at, 0.8, plus(m->velocity, -1, aim)));
            int i = count;
            for (; i && soon[i - 1] > distance; i--) soon[i] = soon[i - 1], heeded[i] = heeded[i - 1];
            soon[i] = distance, heeded[i] = m, count += count < f->most_heeded && count < CBF_MOST_WAYS;
            is_in_the_way |= intrusion(f, aim, &m, 1) > 0;
        }
    }
    if (!(share > 0 && (is_in_the_way || detours[0] > 0))) return (vec2){share, 0};
    find_free_ways(w, way, share * speed, free);
    for (int k = 0; k < w->direction_count; k++)
        for (ptrdiff_t j = 0; j < w->share_count; j++) {
            vec2 choice = scaled(w->shares[j], w->directions[k]);
            double cost = w->costs[k * w->share_count + j] + f->change * length(plus(choice, -1, f->before));
            cost += f->intrusion * (detours[k] + larger(f->aside * share * speed * w->shares[j] - free[k], 0));
            if (cost < least) cost += f->intrusion * intrusion(f, times2(aim, choice), heeded, count);
            if (cost < least) least = cost, best = choice;
        }
    return scaled(share, best);
}
