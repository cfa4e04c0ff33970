#include "evidence.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

INLINE uint64_t cell_of(double x, double grain)
{
    return fabs(x * (1 / grain)) < 1e18 ? (uint64_t)(int64_t)floor(x * (1 / grain)) & 0xfffff : 0;
}

WIDE ptrdiff_t cbf_sift(const cbf_sift_facts *f, const cbf_outline *body, const cbf_record *records, ptrdiff_t count,
                        cbf_record *kept)
{
    int bits = 4;
    while ((ptrdiff_t)1 << bits < 2 * count) bits++;
    uint64_t *table = calloc((size_t)1 << bits, sizeof *table); /* an open hash of the keys, plus one */
    if (!table) return -1;
    ptrdiff_t n = 0;
    for (const cbf_record *r = records; r < records + count; r++) {
        if (r->source != f->source || r->kind == GUESSED) continue;
        if (!(level_length(plus3(r->at, -1, f->robot.origin)) - r->radius <= f->radius)) continue;
        vec3 own = into(&f->robot, r->at);
        if (outline_covers(body, (vec2){own.x, own.y}, -f->depth)) continue;
        uint64_t key = 1 + (cell_of(r->at.x, f->grain) << 41 | cell_of(r->at.y, f->grain) << 21 |
                            cell_of(r->at.z, f->grain) << 1 | (r->confirmed > 0));
        uint64_t slot = key * 0x9e3779b97f4a7c15 >> (64 - bits);
        while (table[slot] && table[slot] != key) slot = (slot + 1) & (((uint64_t)1 << bits) - 1);
        if (!table[slot]) table[slot] = key, kept[n++] = *r;
    }
    free(table);
    return n;
}

typedef struct {
    double key;
    cbf_record *record;
} direction;

/* What is known of an old record. `beside` are the new ones next to its direction, if they are near it. */
typedef struct {
    cbf_record *beside[2];
    int sector;
    flag level, reached, through;
} standing;

INLINE double key_of(const cbf_evidence_facts *f, vec3 offset, double angle)
{
    return f->dimension == 3 ? angle + 8 * rint(bearing(level_length(offset), offset.z) / SECTOR) : angle;
}

INLINE void bearings(const double *restrict points, ptrdiff_t count, ptrdiff_t stride, vec3 from, double *restrict angles)
{
    for (ptrdiff_t i = 0; i < count; i += 64) {
        double x[64], y[64];
        int size = smaller(64, count - i);
        for (int j = 0; j < size; j++) x[j] = points[(i + j) * stride] - from.x, y[j] = points[(i + j) * stride + 1] - from.y;
        for (int j = 0; j < size; j++) angles[i + j] = bearing(x[j], y[j]);
    }
}

/* A stable merge sort, which is quick on the long runs that sensors send. */
static void sort(direction *items, ptrdiff_t count, direction *spare)
{
    if (count < 2) return;
    ptrdiff_t half = count / 2;
    sort(items, half, spare);
    sort(items + half, count - half, spare);
    if (items[half - 1].key <= items[half].key) return;
    memcpy(spare, items, half * sizeof *items);
    for (ptrdiff_t a = 0, b = half, k = 0; a < half; k++)
        items[k] = b < count && items[b].key < spare[a].key ? items[b++] : spare[a++];
}

INLINE ptrdiff_t first_from(const direction *items, ptrdiff_t count, double key)
{
    const direction *base = items;
    for (; count > 1; count -= count / 2) base += base[count / 2 - 1].key < key ? count / 2 : 0;
    return base - items + (base->key < key);
}

INLINE int is_open(const cbf_evidence_facts *f, vec2 opening)
{
    return level_length(plus3(f->sensor, -1, (vec3){opening.x, opening.y})) < f->open_within;
}

static void open_up(const cbf_reading *reading, const flag *held, vec2 *openings)
{
    const cbf_evidence_facts *f = reading->facts;
    flag quiet[SECTORS], opens[SECTORS];
    for (int k = 0; k < SECTORS; k++) {
        quiet[k] = !reading->quiet || reading->quiet[on_circle(k - f->turn, SECTORS)];
        opens[k] = !reading->quiet || (quiet[k] && (!marked_near(held, k, 2) || is_open(f, openings[k])));
    }
    for (int k = 0; k < 2 * SECTORS; k++) { /* along each stretch, both ways */
        int up = k % SECTORS, down = SECTORS - 1 - up;
        opens[up] |= quiet[up] && opens[(up + SECTORS - 1) % SECTORS];
        opens[down] |= quiet[down] && opens[(down + 1) % SECTORS];
    }
    for (int k = 0; k < SECTORS; k++)
        if (opens[k]) openings[k] = (vec2){f->sensor.x, f->sensor.y};
}

/* What an echo from that far can be confirmed to. */
INLINE double trust(const cbf_evidence_facts *f, double range) { return range <= f->sure_within ? 1 : 0.5; }

INLINE standing examined(const cbf_reading *reading, cbf_record *r, ptrdiff_t i, double angle, const direction *new)
{
    const cbf_evidence_facts *f = reading->facts;
    const cbf_probe *p = &reading->probe;
    vec3 offset = plus3(r->at, -1, f->sensor);
    standing s = {.sector = sector_of(angle), .level = f->dimension == 3 || p->off_plane[i] <= f->same_plane};
    s.reached = s.level && (p->gap[i] <= f->thin || p->dense[i]) && p->nearest[i] >= p->distance[i] - f->same_surface;
    s.through = s.reached && p->nearest[i] > p->distance[i] + f->same_surface;
    if (!reading->count || r->is_drop) return s;
    double before = r->confirmed;
    ptrdiff_t after = first_from(new, reading->count, key_of(f, offset, angle) - 1e-9);
    for (int k = 0; k < 2; k++) {
        ptrdiff_t place = after - k;
        cbf_record *n = new[place < 0 ? reading->count - 1 : place < reading->count ? place : 0].record;
        vec3 apart = plus3(r->at, -1, n->at);
        int level = fabs(apart.z) <= f->same_plane + n->radius;
        if (!(level_length(apart) <= 2 * f->same_surface + 0.015 * n->range + n->radius && (level || !n->radius))) continue;
        s.beside[k] = n;
        if (!level || s.through) continue;
        n->confirmed = larger(larger(n->confirmed, before), trust(f, n->range));
        r->confirmed = larger(r->confirmed, trust(f, n->range));
    }
    return s;
}

INLINE int stays(const cbf_reading *reading, cbf_record *r, ptrdiff_t i, standing s, const vec2 *openings)
{
    const cbf_evidence_facts *f = reading->facts;
    const cbf_probe *p = &reading->probe;
    int again = 0;
    for (int k = 0; k < 2; k++) {
        cbf_record *n = s.beside[k];
        if (!n || !n->confirmed || !r->confirmed) continue;
        again = 1, r->flicker = larger(r->flicker, smaller(r->missed, f->longest_flicker));
        n->stood = larger(n->stood, r->stood + f->elapsed), n->flicker = larger(n->flicker, r->flicker);
        n->has_moved = larger(n->has_moved, r->has_moved * (r->stood < f->standing));
    }
    int approached = r->stood >= f->standing && p->distance[i] < r->range - 0.005;
    int blind = p->distance[i] < (approached ? f->largest_blind : f->usual_blind), flanked = s.through && p->flanked[i];
    int silent = s.level && p->silent[i] && !s.reached && is_open(f, openings[s.sector]);
    int vanishing = r->missed >= f->patience / 5 + 4 * r->flicker;
    int missed = (flanked && f->exact) || ((s.through || silent) && !blind) ||
                 (vanishing && (s.through || p->silent[i] || blind)) || r->confirmed < 1;
    r->missed = again || (blind && !missed) ? 0 : r->missed + missed * f->elapsed;
    r->kind = r->confirmed ? REMEMBERED : UNHEEDED;
    double patience = r->confirmed ? larger(f->patience, 8 * r->flicker) : f->wait;
    return r->is_drop || !(r->missed >= patience - 1e-6 || (again && s.reached) ||
                           (flanked && p->gap[i] <= f->thin && (f->exact || !blind)));
}

WIDE ptrdiff_t cbf_revise(const cbf_reading *reading, cbf_record *records, ptrdiff_t count, vec2 *openings)
{
    const cbf_evidence_facts *f = reading->facts;
    direction *directions = malloc(2 * reading->count * sizeof(direction) + count * sizeof(standing) +
                                   (count + reading->count + 1) * sizeof(double));
    if (!directions) return -1;
    standing *standings = (standing *)(directions + 2 * reading->count);
    double *angles = (double *)(standings + count);
    cbf_record *new = records + count;
    bearings((const double *)records, count, sizeof *records / sizeof(double), f->sensor, angles);
    bearings((const double *)reading->points, reading->count, 4, f->sensor, angles + count);
    for (ptrdiff_t j = 0; j < reading->count; j++) {
        vec3 offset = plus3(reading->points[j].at, -1, f->sensor);
        double range = sqrt(dot3(offset, offset));
        new[j] = (cbf_record){reading->points[j].at, reading->points[j].radius, SEEN,
                              .confirmed = (reading->support[j] == SOLID) * trust(f, range), .range = range};
        directions[j] = (direction){key_of(f, offset, angles[count + j]), new + j};
    }
    sort(directions, reading->count, directions + reading->count);

    flag held[SECTORS] = {0};
    for (ptrdiff_t i = 0; i < count; i++) {
        int confirmed = records[i].confirmed > 0;
        standings[i] = examined(reading, records + i, i, angles[i], directions);
        held[standings[i].sector] |= confirmed;
    }
    open_up(reading, held, openings);
    ptrdiff_t kept = 0;
    for (ptrdiff_t i = 0; i < count; i++)
        if (stays(reading, records + i, i, standings[i], openings)) records[kept++] = records[i];
    for (ptrdiff_t j = 0; j < reading->count; j++) {
        if (reading->support[j] == DOUBTED && !new[j].confirmed) new[j].kind = UNHEEDED;
        records[kept++] = new[j];
    }
    free(directions);
    return kept;
}
