#include "memory.h"

#include "compiler.h"

#define GRAIN 0.01
#define FARTHEST_CELL 1e18

size_t cbf_memory_cells(ptrdiff_t count)
{
    size_t size = 2;
    while (size < 2 * (size_t)count) size *= 2;
    return size;
}

/* Never zero, which marks a free place in the table. */
INLINE uint64_t cell_of(const double *point)
{
    uint64_t cell = 1;
    for (int j = 0; j < 3; j++) {
        double index = smaller(larger(floor(point[j] * (1 / GRAIN)), -FARTHEST_CELL), FARTHEST_CELL);
        cell = cell << 20 | ((uint64_t)(int64_t)index & 0xfffff);
    }
    return cell;
}

WIDE ptrdiff_t cbf_remember(const double *points, const unsigned char *replaced, ptrdiff_t count,
                            const double *circle, uint64_t *cells, ptrdiff_t *kept)
{
    ptrdiff_t near = 0, found = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const double *point = points + 4 * i;
        double x = point[0] - circle[0], y = point[1] - circle[1], within = circle[2] + point[3];
        kept[near] = i;
        near += !replaced[i] & (x * x + y * y <= within * within);
    }
    const size_t mask = cbf_memory_cells(count) - 1;
    for (ptrdiff_t i = 0; i < near; i++) {
        uint64_t cell = cell_of(points + 4 * kept[i]);
        size_t at = (cell ^ cell >> 29) * 0x9e3779b97f4a7c15 >> 32 & mask;
        while (cells[at] && cells[at] != cell) at = (at + 1) & mask;
        if (!cells[at]) cells[at] = cell, kept[found++] = kept[i];
    }
    return found;
}
