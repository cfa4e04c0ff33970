/* A cloud's echoes in columns. perception/sources/rays.py defines and explains it. */
#ifndef CBF_RAYS_H
#define CBF_RAYS_H

#include "cloud.h"
#include "perception.h"

#define DEGREE (2 * PI / CBF_COLUMNS)

typedef struct {
    vec3 *offsets;
    double *elevations, *levels, *ranges;
    ptrdiff_t *ranks;
    ptrdiff_t *starts, *ends, *columns; /* for each column that has echoes */
    ptrdiff_t count, column_count;
} cbf_rays;

typedef struct {
    double spacing, widest, most_lost, flank, face, unknown_origin;
} cbf_ray_facts;

typedef struct {
    double lowest, highest, least, count;
} cbf_tally;

/* Fills `rays`, which has room for `count` of them. Returns 0 if there is no memory. */
int cbf_order_rays(const vec3 *offsets, cbf_rays *rays);

void cbf_support(const cbf_ray_facts *f, const cbf_rays *rays, const flag *standing, ptrdiff_t *support);

/* For each column. */
void cbf_tally_rays(const cbf_rays *rays, const flag *trusted, cbf_tally *tallies);

/* The least level distance and the best echo of each column that has chosen ones. Returns how many have. */
ptrdiff_t cbf_nearest_rays(const cbf_ray_facts *f, const cbf_rays *rays, const flag *chosen, double *least, ptrdiff_t *best);

/* `lowest` and `highest` are the coverage. */
void cbf_probe_rays(const cbf_ray_facts *f, const cbf_rays *rays, const double *lowest, const double *highest,
                    const vec3 *offsets, ptrdiff_t count, const cbf_probe *probe);

#endif
