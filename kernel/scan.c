#include "scan.h"

#define SAME_SURFACE 0.03
#define SAME_OBJECT 0.1
#define SAME_PLANE 0.05
#define GAP 4
#define SHADOW_STEP 0.1
#define SHADOW_POINTS 20
#define BATCH 128

INLINE vec2 rotated(vec2 a, vec2 by) { return (vec2){a.x * by.x - a.y * by.y, a.x * by.y + a.y * by.x}; }

INLINE void aim(const cbf_scan *scan, cbf_beam *beams)
{
    const cbf_scan_settings *s = &scan->settings;
    vec2 ray = {cos(s->angle_min), sin(s->angle_min)}, step = {cos(s->angle_increment), sin(s->angle_increment)};
    for (ptrdiff_t first = 0; first < scan->count; first += BATCH) {
        int count = scan->count - first < BATCH ? (int)(scan->count - first) : BATCH, sectors[BATCH];
        double x[BATCH], y[BATCH];
        for (int i = 0; i < count; i++, ray = rotated(ray, step)) {
            double *direction = beams[first + i].direction;
            for (int j = 0; j < 3; j++) direction[j] = ray.x * scan->mount.axes[0][j] + ray.y * scan->mount.axes[1][j];
            x[i] = direction[0], y[i] = direction[1];
        }
        for (int i = 0; i < count; i++) /* this order turns NaN into a sector */
            sectors[i] = (int)(larger(bearing(x[i], y[i]), -PI) * (CBF_SECTORS / (2 * PI)) + CBF_SECTORS + 0.5);
        for (int i = 0; i < count; i++) beams[first + i].sector = sectors[i] % CBF_SECTORS;
    }
}

INLINE int is_return(const cbf_scan_settings *s, double range)
{
    return range >= s->range_min && range > 0 && range < s->range_max;
}

/* Where the run of like returns that begins at `first` ends. */
INLINE ptrdiff_t end_of_run(const cbf_scan *scan, const double *ranges, ptrdiff_t first)
{
    ptrdiff_t i = first + 1;
    while (i < scan->count && is_return(&scan->settings, ranges[i]) && fabs(ranges[i] - ranges[i - 1]) < SAME_OBJECT) i++;
    return i;
}

INLINE void classify(const cbf_scan *scan, const double *ranges, cbf_beam *beams, double *clear_to)
{
    const cbf_scan_settings *s = &scan->settings;
    const double within = scan->body.reach + s->body_padding;
    for (ptrdiff_t i = 0, run_start = 0, run_end = 0; i < scan->count; i++) {
        double range = ranges[i], at[3];
        int hit = is_return(s, range), free = range >= s->range_max || (s->zero_is_free && (isnan(range) || range == 0));
        if (hit && s->min_returns > 1) {
            if (i >= run_end) run_start = i, run_end = end_of_run(scan, ranges, i);
            hit = run_end - run_start >= s->min_returns;
        }
        for (int j = 0; j < 3; j++) at[j] = range * beams[i].direction[j] + scan->mount.origin[j];
        if (hit && dot(at, at, 2) <= within * within)
            hit = outline_distance(&scan->body, (vec2){at[0], at[1]}, NULL) > s->body_padding;
        beams[i].informs = free | hit;
        beams[i].is_obstacle = hit && at[2] >= s->min_height && at[2] <= s->max_height;
        clear_to[i] = free ? s->range_max : hit ? range : 0;
    }
}

INLINE void find_reach(const cbf_scan *scan, const cbf_beam *beams, double *reach)
{
    char fan[CBF_SECTORS] = {0}, seen[CBF_SECTORS] = {0};
    for (ptrdiff_t i = 0; i < scan->count; i++) {
        int sector = beams[i].sector;
        fan[sector] = 1;
        if (beams[i].informs) seen[sector] = 1;
        if (scan->count >= 2 * CBF_SECTORS || i + 1 == scan->count) continue;
        int step = (beams[i + 1].sector - sector + 3 * CBF_SECTORS / 2) % CBF_SECTORS - CBF_SECTORS / 2;
        for (int k = 0; k < 2 * GAP; k++) fan[(sector + CBF_SECTORS + k * step / (2 * GAP - 1)) % CBF_SECTORS] = 1;
    }
    const double *middle = beams[scan->count / 2].direction;
    double longest = scan->settings.range_max * sqrt(dot(middle, middle, 2));
    vec2 way = {1, 0}, step = {cos(2 * PI / CBF_SECTORS), sin(2 * PI / CBF_SECTORS)};
    for (int sector = 0; sector < CBF_SECTORS; sector++, way = rotated(way, step)) {
        int near = seen[sector];
        for (int k = -GAP; k <= GAP && !near; k++) near = seen[(sector + CBF_SECTORS + k) % CBF_SECTORS];
        double extent = -INFINITY, ahead = dot2(way, (vec2){scan->mount.origin[0], scan->mount.origin[1]});
        for (ptrdiff_t i = 0; i < scan->body.count; i++) extent = larger(extent, dot2(way, scan->body.vertices[i]));
        reach[sector] = fan[sector] && near ? larger(longest + ahead - extent - scan->body.radius, 1e-9) : 0;
    }
}

WIDE cbf_scan_counts cbf_read_beams(const cbf_scan *scan, const double *ranges, cbf_beam *beams, double *clear_to,
                                    double *reach)
{
    cbf_scan_counts counts = {0};
    aim(scan, beams);
    classify(scan, ranges, beams, clear_to);
    find_reach(scan, beams, reach);
    for (ptrdiff_t i = 0, last = scan->count - 1; i <= last; i++) {
        double beside = larger(clear_to[i ? i - 1 : last], clear_to[i < last ? i + 1 : 0]);
        double end = beams[i].is_obstacle ? smaller(beside, scan->settings.swerve_range) : 0;
        int lining = 0;
        while (lining < SHADOW_POINTS && clear_to[i] + SHADOW_STEP * (lining + 1) < end) lining++;
        beams[i].shadow_points = lining;
        counts.obstacles += beams[i].is_obstacle, counts.shadow_points += lining;
        counts.too_near += ranges[i] == -INFINITY;
    }
    return counts;
}

INLINE double *place(const cbf_scan *scan, const cbf_beam *beam, double range, double share, double *restrict point)
{
    double at[3];
    for (int j = 0; j < 3; j++) at[j] = range * beam->direction[j] + scan->mount.origin[j];
    for (int j = 0; j < 3; j++) {
        double first = moved(&scan->start, at, j);
        point[j] = scan->moves ? first + share * (moved(&scan->end, at, j) - first) : first;
    }
    point[3] = 0;
    return point + 4;
}

void cbf_place_beams(const cbf_scan *scan, const cbf_beam *beams, const double *clear_to, double *obstacles,
                     double *shadows)
{
    const double per_beam = 1 / larger(scan->count - 1, 1);
    for (ptrdiff_t i = 0; i < scan->count; i++) {
        if (beams[i].is_obstacle) obstacles = place(scan, beams + i, clear_to[i], i * per_beam, obstacles);
        for (int k = 1; k <= beams[i].shadow_points; k++)
            shadows = place(scan, beams + i, clear_to[i] + SHADOW_STEP * k, i * per_beam, shadows);
    }
}

/* The number of the beam, with its fraction, that points at (x, y); at least -0.5, also for NaN. */
INLINE double beam_at(double angle_min, double step, double x, double y)
{
    double turns = ((bearing(x, y) - angle_min) * copysign(1, step) + fabs(step) / 2) * (1 / (2 * PI));
    return larger((turns - floor(turns)) * (2 * PI / fabs(step)), 0) - 0.5;
}

INLINE double clear_along(const cbf_scan *scan, const double *clear_to, int all_round, double beam)
{
    if (beam >= 0 && beam < scan->count) return clear_to[(ptrdiff_t)beam];
    return all_round ? clear_to[((ptrdiff_t)beam + scan->count) % scan->count] : 0;
}

WIDE void cbf_seen_past(const cbf_scan *scan, const double *clear_to, const double *points, ptrdiff_t total,
                        unsigned char *passed)
{
    const cbf_scan_settings s = scan->settings;
    const cbf_pose start = pose_after(&scan->start, &scan->mount), end = pose_after(&scan->end, &scan->mount);
    const double step = s.angle_increment != 0 ? s.angle_increment : 1, per_beam = 1 / larger(scan->count - 1, 1);
    const int all_round = fabs(step) * (scan->count + 1.5) >= 2 * PI;
    for (ptrdiff_t first = 0; first < total; first += BATCH) {
        int count = total - first < BATCH ? (int)(total - first) : BATCH;
        const double *batch = points + 4 * first;
        double local[3][BATCH], before[BATCH], after[BATCH], needed[BATCH];
        for (int i = 0; i < count; i++)
            for (int j = 0; j < 3; j++) local[j][i] = moved_back(&start, batch + 4 * i, j);
        for (int i = 0; i < (scan->moves ? count : 0); i++) {
            double share = smaller(larger(beam_at(s.angle_min, step, local[0][i], local[1][i]) * per_beam, 0), 1);
            for (int j = 0; j < 3; j++) local[j][i] += share * (moved_back(&end, batch + 4 * i, j) - local[j][i]);
        }
        for (int i = 0; i < count; i++) {
            double x = local[0][i], y = local[1][i], distance = sqrt(x * x + y * y), beam = beam_at(s.angle_min, step, x, y);
            int in_sight = (distance >= s.range_min + SAME_SURFACE) & ((s.dimension != 2) | (fabs(local[2][i]) <= SAME_PLANE));
            before[i] = floor(beam + 0.01), after[i] = ceil(beam - 0.01);
            needed[i] = in_sight ? larger(distance - SAME_SURFACE, 1e-300) : NAN;
        }
        for (int i = 0; i < count; i++)
            passed[first + i] = smaller(clear_along(scan, clear_to, all_round, before[i]),
                                        clear_along(scan, clear_to, all_round, after[i])) >= needed[i];
    }
}
