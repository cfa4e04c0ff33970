/* From a cloud's bytes to the nearest echo in each square degree. The twin of
 * perception/sources/thinning.py. */
#ifndef CBF_CLOUD_H
#define CBF_CLOUD_H

#include <stdint.h>

#include "outline.h"

#define CBF_COLUMNS 360
#define CBF_ROWS 180

typedef struct {
    const unsigned char *data;
    ptrdiff_t height, width, row_step, point_step, offsets[3];
    int big_endian, types[3]; /* as in sensor_msgs/PointField */
} cbf_cloud;

/* In the order in which Python passes it. `shift` leads from the sensor to the cloud's origin. */
typedef struct {
    double axes[3][3], shift[3], origin[3], min_range, radius, padding, dimension;
} cbf_cloud_place;

/* `nearness` is zero in a cell without an echo. */
typedef struct {
    float nearness;
    uint32_t number;
} cbf_cell;

/* Whether every coordinate that the header describes lies within `size` bytes. */
int cbf_cloud_fits(const cbf_cloud *cloud, ptrdiff_t size);

/* Fills CBF_COLUMNS * CBF_ROWS cells, which must be zero, and returns how many have an echo. */
ptrdiff_t cbf_thin_cloud(const cbf_cloud *cloud, const cbf_cloud_place *place, const cbf_outline *body,
                         cbf_cell *cells);

/* Lists those echoes: the way from the sensor to each, and its point's number. */
void cbf_list_echoes(const cbf_cloud *cloud, const cbf_cloud_place *place, const cbf_cell *cells, double *offsets,
                     ptrdiff_t *numbers);

#endif
