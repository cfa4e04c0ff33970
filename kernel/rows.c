#include "rows.h"

#include "compiler.h"

#define TINY 1e-9
#define FAR 1000.0
#define SKIN 1e-4
#define OFF_CENTRE 0.02
#define NOISE_BAND 0.3
#define LEAST_HEADROOM 0.25
#define GRAZING_BRAKE 0.5
#define BATCH 64

/* Signed distance from a piece's core, and the direction in which it grows. */
typedef struct {
    double distance, normal[3];
} contact;

/* ---- Geometry. Points are relative to the piece's origin. ---- */

/* An upright piece has no extent to measure along z. */
INLINE double z_weight(const cbf_piece *piece) { return piece->half[2] == 0; }

INLINE contact touch_ball(const cbf_piece *piece, const double *x, int m)
{
    double offset[3] = {x[0], x[1], m == 3 ? x[2] * z_weight(piece) : 0};
    double distance = sqrt(dot(offset, offset, m));
    if (!(distance > 0)) return (contact){0, {0, 1, 0}};
    double shrink = 1 / distance;
    return (contact){distance, {offset[0] * shrink, offset[1] * shrink, offset[2] * shrink}};
}

INLINE void to_box_frame(const cbf_piece *piece, const double *x, double *local)
{
    local[0] = piece->axis[0] * x[0] + piece->axis[1] * x[1];
    local[1] = piece->axis[0] * x[1] - piece->axis[1] * x[0];
    local[2] = x[2];
}

INLINE double beyond(double x, double half) { return x - larger(-half, smaller(x, half)); }

static contact touch_box(const cbf_piece *piece, const double *x)
{
    double local[3], n[3];
    to_box_frame(piece, x, local);
    for (int j = 0; j < 3; j++) n[j] = beyond(local[j], piece->half[j]);
    double distance = sqrt(dot(n, n, 3));
    if (distance > 0) {
        for (int j = 0; j < 3; j++) n[j] /= distance;
    } else {
        int face = 1;
        for (int j = 0; j < 3; j += 2)
            if (piece->half[j] - fabs(local[j]) < piece->half[face] - fabs(local[face])) face = j;
        distance = fabs(local[face]) - piece->half[face];
        n[face] = local[face] < 0 ? -1 : 1;
    }
    double c = piece->axis[0], s = piece->axis[1];
    return (contact){distance, {c * n[0] - s * n[1], s * n[0] + c * n[1], n[2]}};
}

INLINE contact flipped(contact c)
{
    return (contact){-c.distance, {-c.normal[0], -c.normal[1], -c.normal[2]}};
}

INLINE contact touch(const cbf_piece *piece, const double *x, int m)
{
    if (piece->kind == CBF_BALL) return touch_ball(piece, x, m);
    if (piece->kind == CBF_BOX) return touch_box(piece, x);
    if (piece->kind == CBF_HOLLOW) return flipped(touch_ball(piece, x, m));
    return (contact){dot(piece->axis, x, 3), {piece->axis[0], piece->axis[1], piece->axis[2]}};
}

INLINE double box_slope(const cbf_piece *piece, const double *x, const double *path, double t)
{
    double slope = 0;
    for (int j = 0; j < 3; j++) slope += path[j] * beyond(x[j] + t * path[j], piece->half[j]);
    return slope;
}

/* The t in [0, 1] for which x + t path is nearest to a ball or box that it starts to approach. */
INLINE double nearest_along(const cbf_piece *piece, const double *x, const double *path, int m)
{
    if (piece->kind == CBF_BALL) {
        double flat[3] = {path[0], path[1], m == 3 ? path[2] * z_weight(piece) : 0};
        double along = -dot(x, flat, m), length2 = dot(flat, flat, m);
        return along >= length2 ? 1 : along / length2;
    }
    double start[3], way[3], low = 0, high = 1;
    to_box_frame(piece, x, start);
    to_box_frame(piece, path, way);
    double low_slope = box_slope(piece, start, way, 0), high_slope = box_slope(piece, start, way, 1);
    if (high_slope <= 0) return 1;
    if (low_slope >= 0) return 0;
    for (int j = 0; j < 6; j++) {
        if (way[j / 2] == 0) continue;
        double t = ((j % 2 ? 1 : -1) * piece->half[j / 2] - start[j / 2]) / way[j / 2];
        if (!(low < t && t < high)) continue;
        double slope = box_slope(piece, start, way, t);
        if (slope < 0) low = t, low_slope = slope;
        else high = t, high_slope = slope;
    }
    return low + (high - low) * low_slope / (low_slope - high_slope);
}

/* If the robot is on a polygon's forbidden side, finds the nearest way back and returns 1. */
static int trespass(const cbf_model *model, const cbf_ring *ring, const double *p, contact *exit)
{
    const cbf_piece *edges = model->pieces + (ptrdiff_t)ring->start;
    ptrdiff_t count = (ptrdiff_t)(ring->stop - ring->start);
    int inside = 0;
    for (ptrdiff_t i = 0; i < count; i++) {
        const double *from = edges[i].vertex, *to = edges[i + 1 < count ? i + 1 : 0].vertex;
        double side = (to[0] - from[0]) * (p[1] - from[1]) - (to[1] - from[1]) * (p[0] - from[0]);
        inside ^= (from[1] > p[1]) != (to[1] > p[1]) && (side > 0) == (to[1] > from[1]);
    }
    if (inside == (ring->keep_in != 0)) return 0;
    contact nearest = {INFINITY, {0, 1, 0}};
    for (ptrdiff_t i = 0; i < count; i++) {
        double x[3] = {p[0] - edges[i].origin[0], p[1] - edges[i].origin[1], 0};
        contact c = touch_box(edges + i, x);
        if (c.distance < nearest.distance) nearest = c;
    }
    *exit = flipped(nearest);
    return nearest.distance > 0;
}

/* ---- Barriers. Each fills one row and returns the barrier's value. ---- */

INLINE double hocbf_row(const cbf_settings *s, const cbf_piece *piece, contact c, const double *x,
                        const double *v, double *a, double *b, int m)
{
    double reach = piece->radius + s->inflation;
    if (piece->kind == CBF_BALL || piece->kind == CBF_HOLLOW) {
        double sign = piece->kind == CBF_BALL ? 1 : -1, z = z_weight(piece);
        double offset[3] = {x[0], x[1], x[2] * z}, w[3] = {v[0], v[1], v[2] * z};
        double h = sign * (dot(offset, offset, m) - reach * reach);
        for (int j = 0; j < m; j++) a[j] = -2 * sign * offset[j];
        *b = 2 * sign * (dot(w, w, m) + s->alpha1 * dot(offset, w, m)) + s->alpha0 * h;
        return h;
    }
    for (int j = 0; j < m; j++) a[j] = -c.normal[j];
    *b = s->alpha1 * dot(c.normal, v, m) + s->alpha0 * (c.distance - reach);
    return c.distance - reach;
}

/* What a stopping row takes from the speed relative to its piece; static pieces all share one. */
typedef struct {
    double tau, per_lever, loss, steering[3], braking;
} stopping_terms;

INLINE stopping_terms stopping_terms_at(const cbf_settings *s, const double *v, double fade, int m)
{
    double weight = m == 3 ? 1 / (v[2] > 0 ? s->down : s->up) : 1, weighted[] = {v[0], v[1], v[2] * weight};
    double time = sqrt(dot(weighted, weighted, m)) / s->planned, tau = sqrt(fade * fade + time * time);
    double ratio = s->max_accel / s->planned, hold_share = s->hold / tau;
    double curvature = ratio * ratio * hold_share / 2, growth = ratio * time / tau + curvature;
    double most = 1 + hold_share * (0.5 + growth);
    double least = 1 - hold_share * larger(ratio * time / tau - 0.5, 0);
    double per_lever = 1 / (tau * most);
    double loss = curvature + (1 + growth) * (most / least - 1);
    double firmest = (1 + larger(tau / s->fade, loss)) * per_lever, leverage = 1 + time * time / (tau * tau * most);
    double braking = smaller(firmest, leverage * s->usable / larger(time * s->planned, TINY));
    double turn = per_lever / (s->planned * s->planned * tau);
    return (stopping_terms){tau, per_lever, loss, {turn * v[0], turn * v[1], turn * weight * weighted[2]}, braking};
}

/* For a ball that is met head-on, leans the plane aside if it then still separates. */
static void tilt(const cbf_piece *piece, const double *x, const double *way, double reach,
                 double *normal, double *psi)
{
    double z = z_weight(piece), aside[3], n[3], tip[3];
    double offset[3] = {x[0], x[1], x[2] * z}, path[3] = {way[0], way[1], way[2] * z};
    double along = dot(offset, path, 3) / dot(path, path, 3);
    for (int j = 0; j < 3; j++) aside[j] = offset[j] - along * path[j], tip[j] = offset[j] + path[j];
    double miss = sqrt(dot(aside, aside, 3));
    if (!(miss < OFF_CENTRE)) return;
    if (miss < TINY) {
        int level = path[0] != 0 || path[1] != 0;
        aside[0] = level ? path[1] : 1, aside[1] = level ? -path[0] : 0, aside[2] = 0;
    }
    double shift = (OFF_CENTRE - miss) / sqrt(dot(aside, aside, 3));
    for (int j = 0; j < 3; j++) n[j] = tip[j] + shift * aside[j];
    double length = larger(sqrt(dot(n, n, 3)), TINY);
    for (int j = 0; j < 3; j++) n[j] /= length;
    if (!(dot(n, tip, 3) >= reach && dot(n, offset, 3) >= reach)) return;
    *psi = dot(n, tip, 3) - reach;
    for (int j = 0; j < 3; j++) normal[j] = n[j];
}

/* The bound of a row whose way to a stop is inside the margin; `b` only keeps it from going deeper. */
static double recovering(const cbf_settings *s, const cbf_state *state, const stopping_terms *terms,
                         double b, double length, double overshoot, double depth, double closing,
                         double place)
{
    double intrusion = smaller(depth + SKIN + state->allowance, 0);
    double outward = larger(s->recovery_rate * intrusion / s->fade, -s->max_accel);
    double wanted = b + s->recovery_rate * overshoot / larger(place / terms->per_lever, s->fade);
    double strongest = smaller(b, -s->usable * length);
    if (overshoot + s->reserve * terms->tau * closing + s->slack < 0) return smaller(wanted, 2 * strongest);
    double least = smaller(b, larger(wanted, -closing * terms->braking));
    return least + state->effort * (smaller(larger(wanted + outward, strongest), least) - least);
}

/* The row that keeps the tip, which is `spare` above a plane, from crossing it. Returns its bound. */
INLINE double plane_row(const cbf_settings *s, const stopping_terms *terms, const double *normal,
                        const double *v, double spare, double *a, int m)
{
    double opening = dot(normal, v, m);
    for (int j = 0; j < m; j++) a[j] = -normal[j] - opening * terms->steering[j];
    double smooth = spare * (1 / s->fade) + terms->loss * larger(opening, 0);
    return (opening + smaller(smooth, spare * (1 / s->hold) - terms->loss * larger(-opening, 0))) * terms->per_lever;
}

INLINE double stopping_row(const cbf_settings *s, const cbf_state *state, const cbf_piece *piece,
                           contact c, const double *x, const double *v, const stopping_terms *terms,
                           int moving, double *a, double *b, int m)
{
    double tau = terms->tau, reach = piece->radius + s->inflation;
    double gap = c.distance - reach, depth = smaller(gap, 0);
    double opening = dot(c.normal, v, m), psi = gap + tau * opening, place = 1;
    if (opening < 0 && c.distance > 0 && piece->kind <= CBF_BOX) {
        double path[3] = {tau * v[0], tau * v[1], tau * v[2]};
        double t = nearest_along(piece, x, path, m);
        double point[3] = {x[0] + t * path[0], x[1] + t * path[1], x[2] + t * path[2]};
        contact swept = touch(piece, point, m);
        int shallow = swept.distance - reach >= depth - s->slack;
        int too_late = gap + s->slack + (1 - s->reserve) * tau * opening < 0;
        if (swept.distance > TINY && (shallow || (too_late && swept.distance > piece->radius))) {
            double cut = larger(depth - (swept.distance - reach), 0) / s->slack;
            double share = shallow ? GRAZING_BRAKE * cut * cut : 0;
            for (int j = 0; j < m; j++) c.normal[j] = share * c.normal[j] + (1 - share) * swept.normal[j];
            psi = share * psi + (1 - share) * (swept.distance - reach + (1 - t) * tau * dot(swept.normal, v, m));
            place = share + (1 - share) * t;
            if (moving) tilt(piece, x, path, reach, c.normal, &psi);
            opening = dot(c.normal, v, m);
        }
    }
    *b = plane_row(s, terms, c.normal, v, larger(psi - depth, 0), a, m);
    if (smaller(gap, psi) < 0)
        *b = recovering(s, state, terms, *b, sqrt(dot(a, a, m)), smaller(psi - depth, 0), depth,
                        larger(-opening, 0), place);
    return smaller(gap, psi);
}

/* `stopping_row` for static balls whose margin the way to a stop keeps out of, in a loop without a
 * branch. `surfaces` receives their distances, and NaN for each piece that is no such ball. */
INLINE void clear_ball_rows(const cbf_settings *settings, const cbf_state *state, stopping_terms terms,
                            const cbf_piece *pieces, int count, double *restrict A, double *restrict b,
                            double *restrict barriers, double *restrict surfaces, int m)
{
    const cbf_settings s = *settings;
    const double v[] = {state->velocity[0], state->velocity[1], state->velocity[2]};
    double offsets[3][BATCH], radii[BATCH], weights[BATCH];
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < m; j++) offsets[j][i] = state->position[j] - pieces[i].origin[j];
        radii[i] = pieces[i].kind == CBF_BALL ? pieces[i].radius : INFINITY;
        if (m == 3) weights[i] = z_weight(pieces + i);
    }
    for (int i = 0; i < count; i++) {
        double z = m == 3 ? weights[i] : 0, reach = radii[i] + s.inflation, normal[3];
        double x[] = {offsets[0][i], offsets[1][i], m == 3 ? offsets[2][i] * z : 0};
        double path[] = {terms.tau * v[0], terms.tau * v[1], terms.tau * v[2] * z};
        double t = smaller(larger(-dot(x, path, m) * (1 / larger(dot(path, path, m), 1e-300)), 0), 1);
        for (int j = 0; j < m; j++) normal[j] = x[j] + t * path[j];
        double distance = sqrt(dot(x, x, m)), swept = sqrt(dot(normal, normal, m)), shrink = 1 / swept;
        for (int j = 0; j < m; j++) normal[j] *= shrink;
        double psi = swept - reach + (1 - t) * terms.tau * dot(normal, v, m);
        b[i] = plane_row(&s, &terms, normal, v, psi, A + i * m, m);
        barriers[i] = smaller(distance - reach, psi);
        surfaces[i] = smaller(swept - reach, barriers[i]) >= 0 ? distance - radii[i] : NAN;
    }
}

/* Rows for `count` pieces, all given the contact `forced` if it is not NULL.
 * Returns the least distance from the robot's centre to their surfaces. */
INLINE double piece_rows(const cbf_settings *restrict s, const cbf_state *state, const cbf_piece *pieces,
                         ptrdiff_t count, int live, const contact *forced, double *restrict A,
                         double *restrict b, double *restrict barriers, int m)
{
    double least = INFINITY;
    stopping_terms shared = {0};
    if (s->stopping && count) shared = stopping_terms_at(s, state->velocity, s->fade, m);
    double surfaces[BATCH];
    int batched = s->stopping && !live && !forced;
    for (ptrdiff_t i = 0; i < count; i++) {
        const cbf_piece *piece = pieces + i;
        if (batched && i % BATCH == 0)
            clear_ball_rows(s, state, shared, piece, count - i < BATCH ? (int)(count - i) : BATCH,
                            A + i * m, b + i, barriers + i, surfaces, m);
        if (batched && !isnan(surfaces[i % BATCH])) {
            least = smaller(least, surfaces[i % BATCH]);
            continue;
        }
        double x[3] = {0}, v[3] = {0};
        for (int j = 0; j < m; j++) {
            x[j] = state->position[j] - piece->origin[j];
            v[j] = state->velocity[j];
            if (live) x[j] -= state->age * piece->velocity[j], v[j] -= piece->velocity[j];
        }
        contact c = forced ? *forced : touch(piece, x, m);
        if (piece->kind != CBF_FACET) least = smaller(least, c.distance - piece->radius);
        if (!s->stopping) {
            barriers[i] = hocbf_row(s, piece, c, x, v, A + i * m, b + i, m);
        } else {
            double speed = live ? sqrt(dot(piece->velocity, piece->velocity, m)) : 0;
            stopping_terms terms = shared;
            if (speed > 0) { /* braking does not help against what moves */
                terms = stopping_terms_at(s, v, s->fade + 2 * speed / s->max_accel, m);
                terms.braking = 0;
            }
            barriers[i] = stopping_row(s, state, piece, c, x, v, &terms, speed > 0, A + i * m, b + i, m);
        }
    }
    return least;
}

/* ---- Limits ---- */

/* The polytope's normals, stretched upward and turned so that a vertex points along `way`. */
INLINE void turned_faces(const cbf_model *model, const double *way, double height, double *restrict A, int m)
{
    double shrink = m == 3 ? 1 / height : 1, toward[] = {way[0], way[1], way[2] * shrink};
    double flat = sqrt(dot(toward, toward, 2)), length = sqrt(dot(toward, toward, m));
    double c = flat > TINY ? toward[0] / flat : 1, s = flat > TINY ? toward[1] / flat : 0;
    double level = length > TINY ? flat / length : 1, rise = length > TINY ? toward[2] / length : 0;
    for (ptrdiff_t i = 0; i < model->face_count; i++) {
        const double *face = model->faces + i * m;
        double forward = m == 3 ? level * face[0] - rise * face[2] : face[0];
        A[i * m] = c * forward - s * face[1];
        A[i * m + 1] = s * forward + c * face[1];
        if (m == 3) A[i * m + 2] = (rise * face[0] + level * face[2]) * shrink;
    }
}

/* The most acceleration toward a face of a polytope of velocities. */
INLINE double toward_top_speed(const cbf_settings *s, const cbf_state *state, const double *face, double offset, int m)
{
    double room = offset - dot(face, state->velocity, m), stiff = room / s->hold;
    if (s->speed_band == 0 || room < -(s->speed_band + NOISE_BAND)) return stiff;
    double gain = s->speed_gain + fabs(room) * (s->max_accel / (s->speed_band * s->speed_band));
    double drift[] = {s->drift_x, s->drift_y, s->drift_z}, least = larger(stiff, 0);
    double gentle = larger(room * smaller(gain, 1 / s->hold) - dot(face, drift, m), -s->usable);
    return least + state->effort * (smaller(gentle, least) - least);
}

INLINE double toward_top_accel(const cbf_settings *s, const double *face, double offset, int m)
{
    double middle[] = {s->middle_x, s->middle_y, s->middle_z};
    return smaller(larger(s->share * offset + dot(face, middle, m), LEAST_HEADROOM * offset), offset);
}

ptrdiff_t cbf_row_count(const cbf_model *model)
{
    int limits = (model->settings->max_accel > 0) + (model->settings->max_speed > 0);
    return model->configured + limits * model->face_count + model->cap_count + model->live;
}

INLINE double rows(const cbf_model *model, const cbf_state *state, double *A, double *b,
                   double *barriers, int m)
{
    const cbf_settings *s = model->settings;
    ptrdiff_t at = model->configured, faces = model->face_count;
    double least = piece_rows(s, state, model->pieces, at, 0, NULL, A, b, barriers, m);
    for (const cbf_ring *ring = model->rings; ring < model->rings + model->ring_count; ring++) {
        contact exit;
        ptrdiff_t first = (ptrdiff_t)ring->start, count = (ptrdiff_t)ring->stop - first;
        if (trespass(model, ring, state->position, &exit))
            least = smaller(least, piece_rows(s, state, model->pieces + first, count, 0, &exit,
                                              A + first * m, b + first, barriers + first, m));
    }
    if (s->max_accel > 0) {
        turned_faces(model, state->u_nom, s->accel_height, A + at * m, m);
        for (ptrdiff_t i = 0; i < faces; i++, at++)
            b[at] = toward_top_accel(s, A + at * m, s->max_accel * model->offsets[i], m);
    }
    if (s->max_speed > 0) {
        turned_faces(model, state->velocity, s->speed_height, A + at * m, m);
        for (ptrdiff_t i = 0; i < faces; i++, at++)
            b[at] = toward_top_speed(s, state, A + at * m, s->max_speed * model->offsets[i], m);
    }
    for (const cbf_cap *cap = model->caps; cap < model->caps + model->cap_count; cap++, at++) {
        for (int j = 0; j < m; j++) A[at * m + j] = cap->normal[j];
        b[at] = cap->bounds_velocity ? toward_top_speed(s, state, cap->normal, cap->offset, m)
                                     : toward_top_accel(s, cap->normal, cap->offset, m);
    }
    least = smaller(least, piece_rows(s, state, model->pieces + model->configured, model->live, 1,
                                      NULL, A + at * m, b + at, barriers + model->configured, m));
    return smaller(least - s->robot_radius, FAR);
}

WIDE double cbf_rows(const cbf_model *model, const cbf_state *state, double *A, double *b,
                     double *barriers)
{
    return model->m == 2 ? rows(model, state, A, b, barriers, 2)
                         : rows(model, state, A, b, barriers, 3);
}
