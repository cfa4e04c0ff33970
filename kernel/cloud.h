/* From a cloud's bytes to the nearest point in each direction. The twin of sources/thinning.py. */
#ifndef CBF_CLOUD_H
#define CBF_CLOUD_H

#include "outline.h"

#define CBF_CELLS(m) ((m) == 2 ? 4 * 256 : 6 * 24 * 24)

typedef struct {
    const unsigned char *data;
    ptrdiff_t height, width, row_step, point_step, offsets[3];
    int big_endian, types[3]; /* as in sensor_msgs/PointField */
} cbf_cloud;

/* In the order in which Python passes it. */
typedef struct {
    double axes[3][3], origin[3], low, high, radius, padding, dimension;
} cbf_cloud_place;

/* Whether every coordinate that the header describes lies within `size` bytes. */
int cbf_cloud_fits(const cbf_cloud *cloud, ptrdiff_t size);

/* `nearest` has three doubles for each cell, and keeps what it holds where a cell is empty.
 * `span` receives the least range, and the least and greatest slope, of all returns. */
void cbf_thin_cloud(const cbf_cloud *cloud, const cbf_cloud_place *place, const cbf_outline *body,
                    double *nearest, double *span);

#endif
