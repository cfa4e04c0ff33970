/* Which earlier points are worth remembering. The twin of `_remembered` in world/surroundings.py. */
#ifndef CBF_MEMORY_H
#define CBF_MEMORY_H

#include <stddef.h>
#include <stdint.h>

/* The number of elements, all zero, that `cells` must have for that many points. */
size_t cbf_memory_cells(ptrdiff_t count);

/* Lists in `kept` the points that are not replaced, lie within the circle (x, y, radius), and are
 * the first of their cell. Returns how many there are. */
ptrdiff_t cbf_remember(const double *points, const unsigned char *replaced, ptrdiff_t count,
                       const double *circle, uint64_t *cells, ptrdiff_t *kept);

#endif
