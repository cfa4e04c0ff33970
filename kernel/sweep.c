#include "sweep.h"

#include <stdlib.h>

#define MASKED -1.0

typedef struct {
    vec3 way, own;
    int sector, degree;
    flag outside, company, obstacle;
} beam;

typedef struct {
    const cbf_scan *scan;
    cbf_sweep *out;
    beam *beams;
    ptrdiff_t *echoes, count; /* the beams that met anything */
} work;

INLINE int on_body(const cbf_scan *scan, vec2 p) { return outline_covers(&scan->body, p, scan->facts->padding); }

WIDE static void find_echoes(work *w)
{
    const cbf_scan *s = w->scan;
    const cbf_sweep_facts *f = s->facts;
    vec2 along = {cos(f->first), sin(f->first)}, step = {cos(f->step), sin(f->step)};
    for (ptrdiff_t i = 0; i < s->count; i++, along = times2(along, step)) {
        vec3 way = plus3(plus3((vec3){0}, along.x, s->sensor->axes[0]), along.y, s->sensor->axes[1]);
        beam *b = w->beams + i;
        *b = (beam){way, .sector = sector_of(bearing(way.x, way.y)),
                    .degree = on_circle((f->first + f->step * i) * (180 / PI), CBF_DEGREES)};
        int is_echo = s->ranges[i] >= larger(f->nearest, 1e-9) && s->ranges[i] < f->farthest;
        w->out->ranges[i] = is_echo ? s->ranges[i] : 0;
        if (!is_echo) continue;
        w->echoes[w->count++] = i;
        b->own = plus3(s->sensor->origin, s->ranges[i], way);
        b->outside = !on_body(s, (vec2){b->own.x, b->own.y});
    }
}

static void find_company(const work *w)
{
    const cbf_sweep_facts *f = w->scan->facts;
    for (ptrdiff_t k = 0, run = 0; k < w->count; k++) {
        ptrdiff_t i = w->echoes[k], next = k + 1 < w->count ? w->echoes[k + 1] : i;
        int alike = next > i && fabs(w->scan->ranges[next] - w->scan->ranges[i]) < f->same_object;
        if (alike && next - i <= f->most_lost + 1) w->beams[i].company = w->beams[next].company = 1;
        if (alike && next - i == 1) continue;
        for (int enough = k + 1 - run >= f->min_returns; run <= k; run++) {
            beam *b = w->beams + w->echoes[run];
            b->obstacle = enough && b->outside && b->own.z >= f->min_height && b->own.z <= f->max_height;
        }
    }
}

/* `knot` is where the last search ended. */
INLINE cbf_transform motion_of(const cbf_scan *s, vec2 times, ptrdiff_t i, ptrdiff_t *knot)
{
    double time = times.x + (times.y - times.x) * (i / larger(s->count - 1, 1));
    while (*knot > 0 && s->knot_times[*knot] > time) --*knot;
    while (*knot < s->knots - 2 && s->knot_times[*knot + 1] <= time) ++*knot;
    ptrdiff_t k = *knot;
    double share = smaller(larger((time - s->knot_times[k]) / larger(s->knot_times[k + 1] - s->knot_times[k], 1e-300), 0), 1);
    double yaw = s->knot_yaws[k] + share * (s->knot_yaws[k + 1] - s->knot_yaws[k]);
    return (cbf_transform){plus(s->knot_places[k], share, plus(s->knot_places[k + 1], -1, s->knot_places[k])),
                           {cos(yaw), sin(yaw)}};
}

INLINE vec2 moved(const cbf_transform *motion, vec3 p)
{
    return motion ? plus(motion->shift, 1, times2(motion->turn, (vec2){p.x, p.y})) : (vec2){p.x, p.y};
}

INLINE cbf_ball placed(const cbf_scan *s, vec2 p, double z) { return (cbf_ball){out_of(s->robot, (vec3){p.x, p.y, z})}; }

static void place_obstacles(const work *w)
{
    const cbf_scan *s = w->scan;
    cbf_sweep *out = w->out;
    ptrdiff_t knot = 0;
    for (ptrdiff_t i = 0; s->knots && i < s->count; i++) out->motion[i] = motion_of(s, s->times[0], i, &knot);
    out->copies = 0;
    for (ptrdiff_t order = 0; order < (s->knots ? s->orders : 1); order++)
        for (ptrdiff_t k = 0; k < w->count; k++) {
            ptrdiff_t i = w->echoes[k];
            const beam *b = w->beams + i;
            if (!b->obstacle || (order && !(level_length(b->own) < s->facts->horizon))) continue;
            vec2 p = moved(s->knots ? out->motion + i : NULL, b->own);
            if (order) {
                cbf_transform other = motion_of(s, s->times[order], i, &knot);
                vec2 copy = moved(&other, b->own), apart = plus(copy, -1, p);
                if (!(sqrt(dot2(apart, apart)) > s->facts->blur) || on_body(s, copy)) continue;
                p = copy, out->copies++;
            }
            out->points[out->point_count] = placed(s, p, b->own.z);
            out->support[out->point_count++] = b->company ? SOLID : LONE;
        }
}

static void line_shadows(const work *w)
{
    const cbf_scan *s = w->scan;
    const cbf_sweep_facts *f = s->facts;
    for (ptrdiff_t k = 0; k < w->count; k++) {
        ptrdiff_t i = w->echoes[k];
        double before = k && i - w->echoes[k - 1] <= f->most_lost + 1 ? s->ranges[w->echoes[k - 1]] : INFINITY;
        double after = k + 1 < w->count && w->echoes[k + 1] - i <= f->most_lost + 1 ? s->ranges[w->echoes[k + 1]] : INFINITY;
        if (!w->beams[i].obstacle || smaller(before, after) > s->ranges[i] + f->lining) continue;
        double end = smaller(larger(before, after), f->horizon);
        for (int n = 1; n <= f->most_lining && s->ranges[i] + f->lining * n < end; n++) {
            vec3 own = plus3(s->sensor->origin, s->ranges[i] + f->lining * n, w->beams[i].way);
            w->out->shadows[w->out->shadow_count++] = placed(s, moved(s->knots ? w->out->motion + i : NULL, own), own.z);
        }
    }
}

static void sum_up_sectors(const work *w)
{
    const cbf_scan *s = w->scan;
    const cbf_sweep_facts *f = s->facts;
    cbf_sweep *out = w->out;
    double longest_echo = f->longest_echo;
    for (ptrdiff_t k = 0; k < w->count; k++) {
        const beam *b = w->beams + w->echoes[k];
        double range = s->ranges[w->echoes[k]];
        if (!b->company || !b->outside) continue;
        out->solid[out->solid_count++] = (cbf_solid){w->echoes[k], range, b->own.x, b->own.y};
        out->echoed[b->degree] = 1;
        out->lengths[b->sector] += smaller(range, 3.0) * fabs(f->step);
        out->places[b->sector] = (vec2){b->own.x, b->own.y};
        longest_echo = larger(longest_echo, range);
    }
    flag shown[SECTORS] = {0}, mute[SECTORS] = {0}, masked[SECTORS] = {0};
    int silences[SECTORS] = {0};
    for (ptrdiff_t i = 0; i < s->count; i++) {
        const beam *b = w->beams + i;
        double range = s->ranges[i];
        int has_echoed = out->echoed[b->degree], usable = range != MASKED;
        int silent = range >= f->farthest || (f->zero_is_free && (isnan(range) || range == 0));
        shown[b->sector] |= b->outside || (silent && (has_echoed || !(fabs(range - f->filtered) <= 1e-3)));
        mute[b->sector] |= has_echoed && usable && range != -INFINITY && !out->ranges[i];
        masked[b->sector] |= !usable;
        silences[b->sector] += 2 * silent - 1;
        out->covered[b->sector] |= has_echoed && usable;
        out->silent[i] = silent && has_echoed;
    }
    for (int k = 0; k < SECTORS; k++) {
        out->quiet[k] = silences[k] >= 0;
        if (!masked[k])
            out->longest[k] = marked_near(shown, k, f->gap) ? f->farthest : marked_near(mute, k, f->gap) * longest_echo;
    }
}

int cbf_sweep_scan(const cbf_scan *scan, cbf_sweep *sweep)
{
    work w = {scan, sweep, malloc(scan->count * (sizeof(beam) + sizeof(ptrdiff_t)))};
    if (!w.beams) return 0;
    w.echoes = (ptrdiff_t *)(w.beams + scan->count);
    find_echoes(&w);
    find_company(&w);
    place_obstacles(&w);
    line_shadows(&w);
    sum_up_sectors(&w);
    free(w.beams);
    return 1;
}
