#include "cloud.h"

#include <stdint.h>
#include <string.h>

#define FARTHEST 1e4
#define FLOAT32 7
#define BATCH 256

static const int sizes[] = {0, 1, 1, 2, 2, 4, 4, 4, 8};

int cbf_cloud_fits(const cbf_cloud *c, ptrdiff_t size)
{
    if (c->height < 0 || c->width < 0 || c->row_step < 0 || c->point_step < 0) return 0;
    if (!c->height || !c->width) return 1;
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
    double x[BATCH], y[BATCH], z[BATCH], range2[BATCH], slope2[BATCH], key[BATCH];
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

INLINE int strip(double across, double major, int side)
{
    double place = (across / larger(fabs(major), 1e-300) + 1) * (side / 2);
    return (int)smaller(larger(place, 0), side - 1); /* this order turns NaN into 0 */
}

/* Turns the points to the robot's axes. `range2` is infinite for no return, and `key`, by which
 * the points of a cell compete, also outside the band. */
INLINE void measure(const cbf_cloud_place *p, int count, batch *restrict b, int m)
{
    const cbf_cloud_place s = *p;
    for (int i = 0; i < count; i++) {
        double u = b->x[i], v = b->y[i], w = b->z[i], range2 = u * u + v * v + w * w;
        double x = u * s.axes[0][0] + v * s.axes[1][0] + w * s.axes[2][0];
        double y = u * s.axes[0][1] + v * s.axes[1][1] + w * s.axes[2][1];
        double z = u * s.axes[0][2] + v * s.axes[1][2] + w * s.axes[2][2];
        double level2 = x * x + y * y, height = z + s.origin[2];
        int good = (range2 > 0) & (range2 < FARTHEST * FARTHEST);
        b->x[i] = x, b->y[i] = y, b->z[i] = z;
        b->range2[i] = good ? range2 : INFINITY;
        b->slope2[i] = z * fabs(z) / larger(level2, 1e-18);
        b->key[i] = good & (height >= s.low) & (height <= s.high) ? (m == 2 ? level2 : level2 + z * z) : INFINITY;
        int second = fabs(y) > fabs(x), third = m == 3 && fabs(z) > larger(fabs(x), fabs(y));
        double major = third ? z : second ? y : x;
        int face = 2 * (third ? 2 : second) + (major < 0);
        if (m == 2)
            b->cell[i] = face * 256 + strip(second ? x : y, major, 256);
        else
            b->cell[i] = (face * 24 + strip(third ? x : second ? z : y, major, 24)) * 24 +
                         strip(third ? y : second ? x : z, major, 24);
    }
}

INLINE int is_own_body(const cbf_cloud_place *p, const cbf_outline *body, const batch *b, int i, int m)
{
    vec2 at = {b->x[i] + p->origin[0], b->y[i] + p->origin[1]};
    double z = m == 3 ? b->z[i] + p->origin[2] : 0, within = body->reach + p->padding;
    if (dot2(at, at) + z * z > within * within) return 0;
    return m == 3 || outline_distance(body, at, NULL) <= p->padding;
}

INLINE void thin(const cbf_cloud *c, const cbf_cloud_place *p, const cbf_outline *body, double *nearest,
                 double *span, int m)
{
    double keys[CBF_CELLS(3)], least = INFINITY, lowest = INFINITY, highest = -INFINITY;
    for (int k = 0; k < CBF_CELLS(m); k++) keys[k] = INFINITY;
    batch b;
    for (ptrdiff_t row = 0; row < c->height && c->width; row++)
        for (ptrdiff_t first = 0; first < c->width; first += BATCH) {
            int count = c->width - first < BATCH ? (int)(c->width - first) : BATCH;
            load(c, c->data + row * c->row_step + first * c->point_step, count, &b);
            measure(p, count, &b, m);
            for (int i = 0; i < count; i++) {
                int nearer = b.key[i] < keys[b.cell[i]];
                int wider = (b.range2[i] < least) | (b.slope2[i] < lowest) | (b.slope2[i] > highest);
                if (!(nearer | wider) || b.range2[i] == INFINITY || is_own_body(p, body, &b, i, m)) continue;
                least = smaller(least, b.range2[i]);
                lowest = smaller(lowest, b.slope2[i]), highest = larger(highest, b.slope2[i]);
                if (!nearer) continue;
                double *point = nearest + 3 * b.cell[i];
                keys[b.cell[i]] = b.key[i], point[0] = b.x[i], point[1] = b.y[i], point[2] = b.z[i];
            }
        }
    span[0] = sqrt(least);
    span[1] = copysign(sqrt(fabs(lowest)), lowest), span[2] = copysign(sqrt(fabs(highest)), highest);
}

WIDE void cbf_thin_cloud(const cbf_cloud *cloud, const cbf_cloud_place *place, const cbf_outline *body,
                         double *nearest, double *span)
{
    if (place->dimension == 2) thin(cloud, place, body, nearest, span, 2);
    else thin(cloud, place, body, nearest, span, 3);
}
