#include "rays.h"

#include <stdlib.h>

typedef struct {
    double bearing, elevation, level;
} direction;

typedef struct {
    ptrdiff_t below, above;
} pair;

INLINE direction direction_of(vec3 offset)
{
    double level = level_length(offset);
    return (direction){bearing(offset.x, offset.y) * (1 / DEGREE) + CBF_COLUMNS / 2, bearing(level, offset.z), level};
}

INLINE int column_of(double bearing) { return (int)smaller(larger(bearing, 0), CBF_COLUMNS - 1); }

/* Shell's sort, which is quick on a column that is nearly in order. */
INLINE void sort(ptrdiff_t *order, ptrdiff_t count, const direction *directions)
{
    for (ptrdiff_t gap = count > CBF_ROWS ? 1093 : 1; gap; gap /= 3)
        for (ptrdiff_t i = gap, k; i < count; i++) {
            ptrdiff_t item = order[i];
            for (k = i; k >= gap && directions[order[k - gap]].elevation > directions[item].elevation; k -= gap)
                order[k] = order[k - gap];
            order[k] = item;
        }
}

WIDE int cbf_order_rays(const vec3 *offsets, cbf_rays *r)
{
    ptrdiff_t places[CBF_COLUMNS] = {0}, *order = r->ranks;
    direction *directions = malloc((r->count + 1) * sizeof *directions);
    if (!directions) return 0;
    for (ptrdiff_t i = 0, count = r->count; i < count; i++) directions[i] = direction_of(offsets[i]);
    for (ptrdiff_t i = 0; i < r->count; i++) places[column_of(directions[i].bearing)]++;
    r->column_count = 0;
    for (ptrdiff_t column = 0, start = 0; column < CBF_COLUMNS; column++) {
        ptrdiff_t size = places[column], rank = r->column_count;
        if (size) r->columns[rank] = column, r->starts[rank] = start, r->ends[rank] = start + size - 1, r->column_count++;
        places[column] = start, start += size;
    }
    for (ptrdiff_t i = 0; i < r->count; i++) order[places[column_of(directions[i].bearing)]++] = i;
    for (ptrdiff_t rank = 0; rank < r->column_count; rank++) {
        sort(order + r->starts[rank], r->ends[rank] + 1 - r->starts[rank], directions);
        for (ptrdiff_t i = r->starts[rank]; i <= r->ends[rank]; i++) {
            direction d = directions[order[i]];
            r->offsets[i] = offsets[order[i]], r->elevations[i] = d.elevation, r->levels[i] = d.level, r->ranks[i] = rank;
            r->ranges[i] = sqrt(dot3(r->offsets[i], r->offsets[i]));
        }
    }
    free(directions);
    return 1;
}

static pair around(const cbf_rays *r, ptrdiff_t rank, double elevation)
{
    ptrdiff_t first = r->starts[rank], last = r->ends[rank], low = first, high = last + 1;
    while (low < high) {
        ptrdiff_t middle = (low + high) / 2;
        if (r->elevations[middle] < elevation) low = middle + 1;
        else high = middle;
    }
    return (pair){low > first ? low - 1 : first, low < last ? low : last};
}

INLINE int is_alike(const cbf_rays *r, const flag *standing, ptrdiff_t i, ptrdiff_t other)
{
    return standing[i] && standing[other] && fabs(r->ranges[other] - r->ranges[i]) < 0.05 + 0.03 * r->ranges[i];
}

static int has_company_beside(const cbf_ray_facts *f, const cbf_rays *r, const flag *standing, ptrdiff_t own, ptrdiff_t i)
{
    for (int side = -1; side <= 1; side += 2) {
        ptrdiff_t rank = (own + side + r->column_count) % r->column_count;
        ptrdiff_t apart = (side * (r->columns[rank] - r->columns[own]) + CBF_COLUMNS) % CBF_COLUMNS;
        pair p = around(r, rank, r->elevations[i]);
        for (ptrdiff_t k = p.below; k <= p.above && apart > 0 && apart <= f->most_lost + 1; k++)
            if (fabs(r->elevations[k] - r->elevations[i]) <= f->spacing && is_alike(r, standing, i, k)) return 1;
    }
    return 0;
}

void cbf_support(const cbf_ray_facts *f, const cbf_rays *r, const flag *standing, ptrdiff_t *support)
{
    for (ptrdiff_t rank = 0; rank < r->column_count; rank++)
        for (ptrdiff_t i = r->starts[rank]; i <= r->ends[rank]; i++) {
            double down = i > r->starts[rank] ? r->elevations[i] - r->elevations[i - 1] : INFINITY;
            double up = i < r->ends[rank] ? r->elevations[i + 1] - r->elevations[i] : INFINITY;
            int is_solid = standing[i] && ((down < INFINITY && down <= f->widest && is_alike(r, standing, i, i - 1)) ||
                                           (up < INFINITY && up <= f->widest && is_alike(r, standing, i + 1, i)) ||
                                           has_company_beside(f, r, standing, rank, i));
            support[i] = is_solid ? SOLID : smaller(down, up) <= 2.5 * DEGREE ? DOUBTED : LONE;
        }
}

void cbf_tally_rays(const cbf_rays *r, const flag *trusted, cbf_tally *tallies)
{
    for (ptrdiff_t rank = 0; rank < r->column_count; rank++) {
        cbf_tally t = {INFINITY, -INFINITY, INFINITY, 0};
        for (ptrdiff_t i = r->starts[rank]; i <= r->ends[rank]; i++)
            if (trusted[i]) t = (cbf_tally){smaller(t.lowest, r->elevations[i]), r->elevations[i], smaller(t.least, r->ranges[i]), t.count + 1};
        tallies[rank] = t;
    }
}

ptrdiff_t cbf_nearest_rays(const cbf_ray_facts *f, const cbf_rays *r, const flag *chosen, double *least, ptrdiff_t *best)
{
    ptrdiff_t found = 0;
    for (ptrdiff_t rank = 0; rank < r->column_count; rank++) {
        double level = INFINITY, height = INFINITY;
        for (ptrdiff_t i = r->starts[rank]; i <= r->ends[rank]; i++) level = chosen[i] ? smaller(level, r->levels[i]) : level;
        for (ptrdiff_t i = r->starts[rank]; i <= r->ends[rank]; i++)
            if (chosen[i] && r->levels[i] <= level + f->face && fabs(r->offsets[i].z) < height) height = fabs(r->offsets[i].z), best[found] = i;
        if (height < INFINITY) least[found++] = level;
    }
    return found;
}

typedef struct {
    double distance, nearest, farthest, gap;
    flag dense, silent;
} finding;

static finding probed(const cbf_ray_facts *f, const cbf_rays *r, const double *lowest, const double *highest, vec3 offset)
{
    direction d = direction_of(offset);
    double distance = sqrt(dot3(offset, offset)), width = 0, height = 0, nearest = INFINITY, farthest = 0;
    double leeway = f->unknown_origin ? -f->unknown_origin / larger(distance, 1e-3) : 1e-4;
    int column = column_of(d.bearing), hidden = 0;
    int covered = d.elevation >= lowest[column] - leeway && d.elevation <= highest[column] + leeway;
    int enclosed = covered && r->column_count;
    ptrdiff_t after = 0;
    for (ptrdiff_t high = r->column_count; after < high;) {
        ptrdiff_t middle = (after + high) / 2;
        if (r->columns[middle] < d.bearing - 0.5) after = middle + 1;
        else high = middle;
    }
    for (int side = -1; side <= 0 && r->column_count; side++) {
        ptrdiff_t rank = (after + side + r->column_count) % r->column_count;
        double off = fabs(r->columns[rank] + 0.5 - d.bearing);
        off = smaller(off, CBF_COLUMNS - off);
        pair p = around(r, rank, d.elevation);
        double rises[] = {d.elevation - r->elevations[p.below], r->elevations[p.above] - d.elevation};
        double ranges[] = {r->ranges[p.below], r->ranges[p.above]};
        width += off, height = larger(height, rises[0] + rises[1]);
        for (int k = 0; k < 2; k++) {
            enclosed &= rises[k] >= -1e-4;
            hidden |= fabs(rises[k]) <= f->spacing && off <= 1.5 && ranges[k] < distance + 0.05;
            nearest = smaller(nearest, ranges[k]), farthest = larger(farthest, ranges[k]);
        }
    }
    if (!enclosed) return (finding){distance, 0, INFINITY, INFINITY, 0, covered && !hidden};
    int dense = width <= f->most_lost + 1.01 && height <= f->widest;
    return (finding){distance, nearest, farthest, larger(width * DEGREE, height) * distance, dense, !dense && !hidden};
}

void cbf_probe_rays(const cbf_ray_facts *f, const cbf_rays *r, const double *lowest, const double *highest,
                    const vec3 *offsets, ptrdiff_t count, const cbf_probe *p)
{
    for (ptrdiff_t i = 0; i < count; i++) {
        finding own = probed(f, r, lowest, highest, offsets[i]);
        int flanked = own.nearest > own.distance;
        for (int side = -1; side <= 1 && flanked; side += 2) {
            double share = side * f->flank / larger(level_length(offsets[i]), 1e-9);
            finding flank = probed(f, r, lowest, highest, plus3(offsets[i], share, (vec3){-offsets[i].y, offsets[i].x}));
            flanked = flank.dense || flank.gap <= f->flank;
        }
        p->distance[i] = own.distance, p->nearest[i] = own.nearest, p->farthest[i] = own.farthest, p->gap[i] = own.gap;
        p->dense[i] = own.dense, p->flanked[i] = flanked, p->silent[i] = own.silent, p->off_plane[i] = 0;
    }
}
