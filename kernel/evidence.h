/* What is remembered and what is cleared. The twin of perception/evidence.py and records.py. */
#ifndef CBF_EVIDENCE_H
#define CBF_EVIDENCE_H

#include "perception.h"

enum { UNHEEDED = -1, SEEN, REMEMBERED, GUESSED };

typedef struct {
    vec3 at;
    double radius, kind, source, family, confirmed, stood, missed, flicker, range, is_drop, has_moved;
} cbf_record;

typedef struct {
    double source, radius, grain, depth, body_radius;
    cbf_frame robot;
} cbf_sift_facts;

typedef struct {
    double same_surface, thin, same_plane, patience, standing, open_within, longest_flicker, sure_within, wait;
    vec3 sensor;
    double usual_blind, largest_blind, elapsed, exact, dimension, turn;
} cbf_evidence_facts;

typedef struct {
    const cbf_evidence_facts *facts;
    cbf_probe probe;
    const cbf_ball *points;
    const ptrdiff_t *support;
    ptrdiff_t count;
    const flag *quiet; /* may be NULL */
} cbf_reading;

/* Copies the records that are worth keeping, and returns their number, or -1 if there is no memory. */
ptrdiff_t cbf_sift(const cbf_sift_facts *facts, const cbf_outline *body, const cbf_record *records, ptrdiff_t count,
                   cbf_record *kept);

/* Revises the records, which have room for the reading's after them, and the openings. Returns
 * the new number of records, or -1 if there is no memory. */
ptrdiff_t cbf_revise(const cbf_reading *reading, cbf_record *records, ptrdiff_t count, vec2 *openings);

#endif
