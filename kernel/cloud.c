#include "cloud.h"

#include <string.h>

#include "bearing.h"

#define FARTHEST 1e4
#define FLOAT32 7
#define BATCH 256

static const int sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 8};

int cbf_cloud_fits(const cbf_cloud *c, ptrdiff_t size)
{
    if (c->height < 0 || c->width < 0 || c->row_step < 0 || c->point_step < 0) return 0;
    if (!c->height || !c->width) return 1;
    if ((double)c->height * c->width > UINT32_MAX) return 0;
    for (int j = 0; j < 3; j++) {
        if (c->types[j] < 1 || c->types[j] > 8 || c->offsets[j] < 0) return 0;
        double end = (double)(c->height - 1) * c->row_step + (double)(c->width - 1) * c->point_step;
        if (end + c->offsets[j] + sizes[c->types[j]] > (double)size) return 0;
    }
    return 1;
}

static double read_number(const unsigned char *at, int type, int swap)
{
    union {
        unsigned char bytes[8];
        int8_t i8; uint8_t u8; int16_t i16; uint16_t u16; int32_t i32; uint32_t u32; float f32; double f64;
    } n = {{0}};
    for (int i = 0; i < sizes[type]; i++) n.bytes[i] = at[swap ? sizes[type] - 1 - i : i];
    double values[] = {0, n.i8, n.u8, n.i16, n.u16, n.i32, n.u32, n.f32, n.f64};
    return values[type];
}

/* Points are taken in batches, so that the arithmetic on them is a loop without a branch. */
typedef struct {
    double x[BATCH], y[BATCH], z[BATCH];
    float nearness[BATCH];
    int cell[BATCH];
} batch;

INLINE void load(const cbf_cloud *c, const unsigned char *at, int count, batch *b)
{
    int swap = c->big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
    double *columns[] = {b->x, b->y, b->z};
    for (int j = 0; j < 3; j++) {
        const unsigned char *field = at + c->offsets[j];
        if (c->types[j] == FLOAT32 && !swap)
            for (int i = 0; i < count; i++) {
                float value;
                memcpy(&value, field + i * c->point_step, sizeof value);
                columns[j][i] = value;
            }
        else
            for (int i = 0; i < count; i++) columns[j][i] = read_number(field + i * c->point_step, c->types[j], swap);
    }
}

INLINE double offset(const cbf_cloud_place *p, const batch *b, int i, int j)
{
    return b->x[i] * p->axes[0][j] + b->y[i] * p->axes[1][j] + b->z[i] * p->axes[2][j] + p->shift[j];
}

INLINE int strip(double share, int count)
{
    return (int)smaller(larger((share + 0.5) * count, 0), count - 1); /* this order turns NaN into 0 */
}

/* Turns the points to the robot's axes. `nearness`, by which the points of a cell compete, is zero
 * for no return. */
INLINE void measure(const cbf_cloud_place *p, int count, batch *restrict b)
{
    const cbf_cloud_place s = *p;
    for (int i = 0; i < count; i++) {
        double x = offset(&s, b, i, 0), y = offset(&s, b, i, 1), z = offset(&s, b, i, 2);
        double level2 = x * x + y * y, range2 = level2 + z * z;
        int good = ((b->x[i] != 0) | (b->y[i] != 0) | (b->z[i] != 0)) & (range2 > s.min_range * s.min_range) &
                   (range2 < FARTHEST * FARTHEST);
        b->x[i] = x, b->y[i] = y, b->z[i] = z;
        b->nearness[i] = 1 / (float)(good ? larger(range2, 1e-12) : INFINITY);
        b->cell[i] = strip(bearing(x, y) * (0.5 / PI), CBF_COLUMNS) * CBF_ROWS +
                     strip(bearing(sqrt(level2), z) * (1 / PI), CBF_ROWS);
    }
}

INLINE int is_own_body(const cbf_cloud_place *p, const cbf_outline *body, const batch *b, int i)
{
    vec2 at = {b->x[i] + p->origin[0], b->y[i] + p->origin[1]};
    double z = p->dimension == 3 ? b->z[i] + p->origin[2] : 0, within = body->reach + p->padding;
    if (dot2(at, at) + z * z > within * within) return 0;
    return p->dimension == 3 || outline_distance(body, at, NULL) <= p->padding;
}

WIDE ptrdiff_t cbf_thin_cloud(const cbf_cloud *c, const cbf_cloud_place *p, const cbf_outline *body, cbf_cell *cells)
{
    ptrdiff_t found = 0;
    batch b;
    for (ptrdiff_t row = 0; row < c->height && c->width; row++)
        for (ptrdiff_t first = 0; first < c->width; first += BATCH) {
            int count = c->width - first < BATCH ? (int)(c->width - first) : BATCH;
            load(c, c->data + row * c->row_step + first * c->point_step, count, &b);
            measure(p, count, &b);
            for (int i = 0; i < count; i++) {
                cbf_cell *cell = cells + b.cell[i];
                if (b.nearness[i] <= cell->nearness || is_own_body(p, body, &b, i)) continue;
                found += cell->nearness == 0;
                *cell = (cbf_cell){b.nearness[i], (uint32_t)(row * c->width + first + i)};
            }
        }
    return found;
}

void cbf_list_echoes(const cbf_cloud *c, const cbf_cloud_place *p, const cbf_cell *cells, double *offsets,
                     ptrdiff_t *numbers)
{
    batch b;
    for (const cbf_cell *cell = cells; cell < cells + CBF_COLUMNS * CBF_ROWS; cell++) {
        if (cell->nearness == 0) continue;
        uint32_t row = cell->number / (uint32_t)c->width, column = cell->number % (uint32_t)c->width;
        load(c, c->data + row * c->row_step + column * c->point_step, 1, &b);
        for (int j = 0; j < 3; j++) *offsets++ = offset(p, &b, 0, j);
        *numbers++ = cell->number;
    }
}
