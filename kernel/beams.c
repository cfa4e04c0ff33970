#include "beams.h"

#include <stdlib.h>

typedef struct {
    double number, range;
} echo;

typedef struct {
    const cbf_beams *beams;
    double turn;
    echo *echoes;      /* with one more at each end */
    ptrdiff_t *passed; /* for each beam and one beyond, how many echoes lie before it */
} fan;

INLINE double wrapped(double turn, double beam) { return beam - turn * floor((beam + 0.5) * (1 / turn)); }
INLINE ptrdiff_t within(double x, ptrdiff_t last) { return x > 0 ? (ptrdiff_t)smaller(x, last) : 0; }

INLINE double between(const fan *f, double beam, echo *one, echo *other)
{
    *one = f->echoes[f->passed[within(floor(beam + 0.01) + 1, f->beams->count)]];
    *other = f->echoes[f->passed[within(ceil(beam - 0.01), f->beams->count)] + 1];
    return other->number - one->number;
}

#define BLOCK 64

/* Some points in the robot's frame, and the same in the sensor's with the beams that face them. */
typedef struct {
    double x[BLOCK], y[BLOCK], z[BLOCK], beam[BLOCK], distance[BLOCK], height[BLOCK];
} block;

INLINE void face(const fan *f, block *restrict k, int count)
{
    const cbf_frame sensor = *f->beams->sensor;
    const double first = f->beams->facts->first, per_step = 1 / f->beams->facts->step, turn = f->turn;
    for (int j = 0; j < count; j++) {
        vec3 local = into(&sensor, (vec3){k->x[j], k->y[j], k->z[j]});
        k->beam[j] = wrapped(turn, (bearing(local.x, local.y) - first) * per_step);
        k->distance[j] = level_length(local) + 1e-12, k->height[j] = local.z;
    }
}

WIDE static void probe_block(const fan *f, const double *points, ptrdiff_t first, int count, ptrdiff_t stride,
                             const cbf_probe *probe)
{
    const cbf_beams *b = f->beams;
    double step = fabs(b->facts->step), dense = b->facts->most_lost + 1.5, then[BLOCK];
    vec2 own[BLOCK];
    block k;
    for (int j = 0; j < count; j++) {
        vec3 p = into(b->robot, *(const vec3 *)(points + (first + j) * stride));
        own[j] = (vec2){k.x[j] = p.x, k.y[j] = p.y}, k.z[j] = p.z;
    }
    face(f, &k, count);
    for (int round = 0; b->motion && round < 2; round++) {
        for (int j = 0; j < count; j++) {
            cbf_transform m = b->motion[(ptrdiff_t)(then[j] = within(rint(k.beam[j]), b->count - 1))];
            vec2 moved = times2(plus(own[j], -1, m.shift), (vec2){m.turn.x, -m.turn.y});
            k.x[j] = moved.x, k.y[j] = moved.y;
        }
        face(f, &k, count);
    }
    for (ptrdiff_t j = 0, i = first; j < count; j++, i++) {
        echo one, other;
        double beam = k.beam[j], distance = k.distance[j], apart = between(f, beam, &one, &other);
        if (b->motion && !(fabs(beam - then[j]) < b->count / 8.0)) apart = INFINITY;
        ptrdiff_t nearest = within(rint(beam), b->count);
        probe->distance[i] = distance;
        probe->nearest[i] = smaller(one.range, other.range);
        probe->farthest[i] = apart < INFINITY ? larger(one.range, other.range) : INFINITY;
        probe->gap[i] = apart * step * distance;
        probe->dense[i] = apart <= dense;
        probe->silent[i] = nearest < b->count ? b->silent[nearest] : b->silent[0] && b->count + 1.5 >= f->turn;
        probe->off_plane[i] = fabs(k.height[j]);
        probe->flanked[i] = probe->nearest[i] > distance;
        for (int side = -1; side < 2 && probe->flanked[i]; side += 2) {
            double aside = smaller(b->facts->flank / distance, 1) / step;
            probe->flanked[i] = between(f, wrapped(f->turn, beam + side * aside), &one, &other) <= larger(dense, aside);
        }
    }
}

int cbf_probe_beams(const cbf_beams *beams, const double *points, ptrdiff_t count, ptrdiff_t stride,
                    const cbf_probe *probe)
{
    fan f = {beams, 2 * PI / fabs(beams->facts->step), malloc((beams->count + 2) * (sizeof(echo) + sizeof(ptrdiff_t)))};
    if (!f.echoes) return 0;
    f.passed = (ptrdiff_t *)(f.echoes + beams->count + 2);
    ptrdiff_t n = f.passed[0] = 0;
    for (ptrdiff_t i = 0; i < beams->count; f.passed[++i] = n)
        if (beams->ranges[i]) f.echoes[++n] = (echo){i, beams->ranges[i]};
    int joined = n && beams->count + 1.5 >= f.turn;
    f.echoes[0] = joined ? (echo){f.echoes[n].number - f.turn, f.echoes[n].range} : (echo){-INFINITY, 0};
    f.echoes[n + 1] = joined ? (echo){f.echoes[1].number + f.turn, f.echoes[1].range} : (echo){INFINITY, 0};
    for (ptrdiff_t i = 0; i < count; i += BLOCK) probe_block(&f, points, i, smaller(BLOCK, count - i), stride, probe);
    free(f.echoes);
    return 1;
}
