#include "motion.h"

typedef struct {
    const cbf_track_facts *f;
    const cbf_blob *blobs;
    const ptrdiff_t *owners;
    ptrdiff_t blob_count;
    const cbf_ranges *ranges;
} reading;

static int echoes(const reading *r, vec2 place, double within)
{
    vec2 offset = plus(place, -1, r->f->origin);
    double distance = length(offset) + 1e-9, bins = larger(within, 0.1) / distance / (2 * PI / CBF_BINS);
    int half = bins < CBF_BINS / 4 ? (int)bins : CBF_BINS / 4, middle = bin_of(offset);
    for (int k = -half; k <= half; k++) {
        double gap = r->ranges->echo[(middle + k + CBF_BINS) % CBF_BINS] - distance;
        if (within > 0 ? fabs(gap) < within : gap < 0) return 1;
    }
    return 0;
}

static void predict(const cbf_track_facts *f, cbf_track *t)
{
    double dt = f->elapsed, noise = f->accel * f->accel * 0.1 * fabs(dt);
    t->at = plus(t->at, dt, t->velocity);
    t->pp += dt * (2 * t->pv + dt * t->vv) + noise * dt * dt / 3;
    t->pv += dt * (t->vv + noise / 2);
    t->vv += noise;
}

/* Returns 0 if the track has no blob. */
static int correct(const reading *r, cbf_track *t, ptrdiff_t number)
{
    const cbf_track_facts *f = r->f;
    vec2 middle = {0, 0};
    double count = 0, spread = 0, widest = 0;
    int has_moved = 0;
    for (ptrdiff_t i = 0; i < r->blob_count; i++)
        if (r->owners[i] == number) middle = plus(middle, 1, r->blobs[i].middle), count++;
    if (!count) return 0;
    middle = (vec2){middle.x / count, middle.y / count};
    for (ptrdiff_t i = 0; i < r->blob_count; i++) {
        if (r->owners[i] != number) continue;
        spread = larger(spread, length(plus(r->blobs[i].middle, -1, middle)) + r->blobs[i].half);
        widest = larger(widest, r->blobs[i].half);
        has_moved |= r->blobs[i].kind == MOVED;
    }
    vec2 away = plus(middle, -1, f->origin);
    middle = plus(middle, smaller(widest, f->body / 2) / larger(length(away), 1e-9), away);
    double noise = f->noise * f->noise / smaller(count, 2);
    if (t->hits) {
        double for_place = t->pp / (t->pp + noise), for_velocity = t->pv / (t->pp + noise);
        vec2 error = plus(middle, -1, t->at);
        t->at = plus(t->at, for_place, error), t->velocity = plus(t->velocity, for_velocity, error);
        t->vv -= for_velocity * t->pv, t->pv -= for_place * t->pv, t->pp -= for_place * t->pp;
    } else {
        t->birthplace = t->at, t->at = middle, t->pp = noise, t->vv = f->first_speed * f->first_speed;
    }
    t->spread += (spread - t->spread) / smaller(t->hits + 1, 5);
    t->hits++, t->seen_at = f->time;
    double age = f->time - t->born_at, speed = length(t->velocity);
    int is_likely = has_moved && (t->hits >= f->settled || speed <= f->fastest);
    if (age >= f->least_age && speed * age >= f->least_way && is_likely && !echoes(r, t->birthplace, 0.1)) t->confirmed = 1;
    return 1;
}

static int is_still_there(const reading *r, cbf_track *t)
{
    const cbf_track_facts *f = r->f;
    int is_settled = t->confirmed && t->hits >= f->settled;
    int is_slow = is_settled && length(plus(t->at, -1, t->birthplace)) >= f->gate && length(t->velocity) < f->standing;
    if (is_slow && echoes(r, t->at, f->body)) {
        t->velocity = (vec2){0, 0}, t->pv = 0;
        t->pp = smaller(t->pp, f->noise * f->noise), t->vv = smaller(t->vv, f->standing * f->standing);
        return f->time - t->seen_at <= f->waiting;
    }
    int is_hidden = is_slow && !t->velocity.x && !t->velocity.y && echoes(r, t->at, 0);
    return f->time - t->seen_at <= (is_hidden ? f->waiting : f->unseen[is_settled]);
}

ptrdiff_t cbf_follow_tracks(const cbf_track_facts *f, cbf_track *tracks, ptrdiff_t count, const cbf_blob *blobs,
                            ptrdiff_t blob_count, const cbf_ranges *ranges, ptrdiff_t *owners)
{
    for (ptrdiff_t j = 0; j < count; j++) predict(f, tracks + j);
    for (ptrdiff_t i = 0; i < blob_count; i++) {
        double least = INFINITY;
        owners[i] = -1;
        if (blobs[i].kind == STILL) continue;
        for (ptrdiff_t j = 0; j < count; j++) {
            const cbf_track *t = tracks + j;
            double gate = larger(f->gate, t->spread) + smaller(sqrt(t->pp), f->gate) / 2;
            double gap = length(plus(t->at, -1, blobs[i].middle)) - gate;
            if (gap < least) least = gap, owners[i] = j;
        }
        if (!(least <= 0)) tracks[owners[i] = count++] = (cbf_track){.at = blobs[i].middle, .born_at = f->time};
    }
    const reading r = {f, blobs, owners, blob_count, ranges};
    ptrdiff_t kept = 0;
    for (ptrdiff_t j = 0; j < count; j++) {
        int stays = correct(&r, tracks + j, j) || is_still_there(&r, tracks + j);
        for (ptrdiff_t k = 0; k < kept && stays; k++) stays = length(plus(tracks[j].at, -1, tracks[k].at)) >= f->twins;
        if (stays) tracks[kept++] = tracks[j];
    }
    return kept;
}

ptrdiff_t cbf_without_trails(const cbf_trail_facts *f, cbf_record *records, ptrdiff_t count, const vec2 *walkers,
                             ptrdiff_t walker_count)
{
    ptrdiff_t kept = 0;
    for (cbf_record *r = records; r < records + count; r++) {
        int is_gone = 0;
        for (const vec2 *w = walkers; r->has_moved && w < walkers + 2 * walker_count; w += 2) {
            vec2 offset = {r->at.x - w[0].x, r->at.y - w[0].y};
            vec2 miss = plus(offset, -smaller(larger(dot2(offset, w[1]) / dot2(w[1], w[1]), -f->trail), 0), w[1]);
            if (!(dot2(miss, miss) < f->breadth * f->breadth)) continue;
            if (dot2(plus(w[0], -1, f->origin), w[1]) > 0) r->confirmed = smaller(r->confirmed, f->tentative);
            is_gone |= r->kind != SEEN && length(offset) > f->breadth;
        }
        if (!is_gone) records[kept++] = *r;
    }
    return kept;
}
