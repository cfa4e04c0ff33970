/* What a scan's beams say of given points. The twin of perception/sources/beams.py. */
#ifndef CBF_BEAMS_H
#define CBF_BEAMS_H

#include "perception.h"

typedef struct {
    double first, step, flank, most_lost;
} cbf_beam_facts;

typedef struct {
    const cbf_beam_facts *facts;
    const cbf_frame *sensor, *robot;
    ptrdiff_t count;
    const double *ranges;
    const flag *silent;
    const cbf_transform *motion; /* may be NULL */
} cbf_beams;

/* Points are `stride` doubles apart. Returns 0 if there is no memory. */
int cbf_probe_beams(const cbf_beams *beams, const double *points, ptrdiff_t count, ptrdiff_t stride,
                    const cbf_probe *probe);

#endif
