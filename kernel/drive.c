#include "drive.h"

#include <string.h>

#include "arcs.h"

#define FAR 1000.0
#define ROUNDING 1e-9
#define NOSE_DEPTH 0.1
#define BEYOND 0.3
#define MOST_SAMPLES 12
#define HALVINGS 4

typedef struct {
    vec2 at; /* in the robot's frame */
    double radius;
    const double *world;
} near_point;

typedef struct {
    double a[3], b, clearance;
    const near_point *point;
} point_row;

typedef struct {
    const cbf_drive_problem *problem;
    const cbf_drive_settings *s;
    near_point *near;
    point_row *rows;
    ptrdiff_t near_count, row_count;
    double *A, *b; /* the points' rows and then the limits, in the space that is projected in */
    double margin, floor, target, nominal[3];
    cbf_point answer, candidate;
} step;

static ptrdiff_t most_rows(ptrdiff_t points) { return 2 * points + CBF_MOST_CUTS + CBF_MOST_LIMITS; }

size_t cbf_drive_work(ptrdiff_t points)
{
    return points * sizeof(near_point) + most_rows(points) * (sizeof(point_row) + 4 * sizeof(double));
}

INLINE double speed_of(const double *twist) { return sqrt(dot(twist, twist, 2)); }

INLINE double sweep_time(const cbf_drive_settings *s, const double *twist)
{
    return s->hold + larger(speed_of(twist) / s->braking, fabs(twist[2]) / s->turn_accel) / 2;
}

/* Lists the points that can matter in the robot's frame, and returns the least clearance of all. */
static double gather(step *t)
{
    const cbf_drive_problem *p = t->problem;
    double fastest[3], least = FAR, c = cos(p->pose[2]), s = sin(p->pose[2]), reach = t->s->reach;
    for (int j = 0; j < 3; j++) fastest[j] = fabs(p->braked[j]) + p->span[j];
    double range = reach + t->s->margin + 2 * speed_of(fastest) * sweep_time(t->s, fastest) + 0.2;
    for (const cbf_points *cloud = p->clouds; cloud < p->clouds + p->cloud_count; cloud++)
        for (const double *row = cloud->rows; row < cloud->rows + 4 * cloud->count; row += 4) {
            double dx = row[0] - p->pose[0], dy = row[1] - p->pose[1], square = dx * dx + dy * dy;
            double within = range + row[3], nearer = larger(least + reach + row[3], 0);
            if (square > within * within && square > nearer * nearer) continue;
            vec2 at = {c * dx + s * dy, c * dy - s * dx};
            if (square <= nearer * nearer) least = smaller(least, outline_distance(&p->body, at, NULL) - row[3]);
            if (square <= within * within) t->near[t->near_count++] = (near_point){at, row[3], row};
        }
    return least;
}

/* The robot's origin stays within `bulge` of the chord of its path during a sweep. */
typedef struct {
    vec2 chord;
    double per_length2, bulge;
} corridor;

static corridor make_corridor(const double *twist, double duration)
{
    vec2 terms = arc_terms(twist[2], duration), v = {twist[0], twist[1]};
    vec2 chord = plus((vec2){terms.x * v.x, terms.x * v.y}, -terms.y, turned_right(v));
    double bulge = speed_of(twist) * duration * smaller(fabs(twist[2]) * duration / 8, 0.5);
    return (corridor){chord, 1 / larger(dot2(chord, chord), 1e-300), bulge};
}

/* Whether the origin surely stays further than `distance` from a point's surface. */
INLINE int stays_off(const corridor *way, const near_point *point, double distance)
{
    vec2 gap = plus(point->at, -smaller(larger(dot2(point->at, way->chord) * way->per_length2, 0), 1), way->chord);
    double within = distance + way->bulge + point->radius;
    return dot2(gap, gap) > within * within;
}

/* ---- Rows ---- */

/* What all points share at one moment of a sweep. */
typedef struct {
    double time, longer[3];
    vec2 terms, swerve;
} sample;

static sample make_sample(const cbf_drive_settings *s, const double *twist, double share)
{
    double vx = twist[0], vy = twist[1], wz = twist[2], speed = speed_of(twist);
    double time = share * sweep_time(s, twist), turn = wz * time, bend = 0.5, lag = turn / 6;
    if (fabs(turn) > 1e-3) bend = (1 - cos(turn)) / (turn * turn), lag = (turn - sin(turn)) / (turn * turn);
    sample at = {time, {0, 0, 0}, arc_terms(wz, time),
                 {time * time * (lag * vx - bend * vy), time * time * (bend * vx + lag * vy)}};
    if (speed / s->braking > fabs(wz) / s->turn_accel)
        for (int j = 0; j < 2; j++) at.longer[j] = share * twist[j] / (2 * speed * s->braking);
    else
        at.longer[2] = share * ((wz > 0) - (wz < 0)) / (2 * s->turn_accel);
    return at;
}

INLINE void linearise(point_row *row, const sample *at, const double *twist, vec2 seen, vec2 n)
{
    double closing = -dot2(n, drift(seen, twist));
    row->a[0] = n.x * at->terms.x - n.y * at->terms.y;
    row->a[1] = n.x * at->terms.y + n.y * at->terms.x;
    row->a[2] = at->time * (n.y * seen.x - n.x * seen.y) + dot2(n, at->swerve);
    for (int j = 0; j < 3; j++) row->a[j] += closing * at->longer[j];
}

/* No row at this sample can be violated by a point with more clearance than this, if it is `far`
 * from the robot's origin. */
INLINE double warning_distance(const step *t, const sample *at, double far)
{
    const cbf_drive_problem *p = t->problem;
    double closing = speed_of(p->braked) + fabs(p->braked[2]) * far, change = 0;
    double slopes[] = {at->time, at->time, at->time * far + sqrt(dot2(at->swerve, at->swerve))};
    for (int j = 0; j < 3; j++) change += p->span[j] * (slopes[j] + closing * fabs(at->longer[j]));
    return t->target + change / p->gain;
}

static void build_rows(step *t)
{
    const cbf_drive_problem *p = t->problem;
    const double *twist = p->braked, reach = t->s->reach;
    double travel = sweep_time(t->s, twist) * (speed_of(twist) + fabs(twist[2]) * reach);
    int count = 1 + (int)smaller(2 * travel / larger(reach, 0.1), MOST_SAMPLES - 1);
    sample samples[MOST_SAMPLES];
    for (int k = 0; k < count; k++) samples[k] = make_sample(t->s, twist, (k + 1.0) / count);
    if (!(p->gain > 0)) return; /* no time has passed, so no twist but the braked one is allowed */
    /* The normal passes through the outline, so `reach` bounds a row's lever. */
    double warning = warning_distance(t, samples + count - 1, reach) + reach;
    const corridor way = make_corridor(twist, sweep_time(t->s, twist));

    for (const near_point *point = t->near; point < t->near + t->near_count; point++) {
        if (stays_off(&way, point, warning)) continue;
        vec2 seen[MOST_SAMPLES], normals[MOST_SAMPLES];
        double clearances[MOST_SAMPLES], within = warning + point->radius;
        int best = -1;
        for (int k = 0; k < count; k++) {
            seen[k] = seen_after(point->at, twist, samples[k].terms);
            clearances[k] = INFINITY;
            if (dot2(seen[k], seen[k]) > within * within) continue;
            clearances[k] = outline_distance(&p->body, seen[k], normals + k) - point->radius;
            if (best < 0 || clearances[k] < clearances[best]) best = k;
        }
        for (int k = best; k >= 0 && k < count; k = k < count - 1 ? count - 1 : count) {
            if (clearances[k] == INFINITY) continue;
            point_row *row = t->rows + t->row_count;
            double spare = p->gain * larger(clearances[k] - t->target, 0), change = 0;
            linearise(row, samples + k, twist, seen[k], normals[k]);
            for (int j = 0; j < 3; j++) change += fabs(row->a[j]) * p->span[j];
            row->b = dot(row->a, twist, 3) + spare, row->clearance = clearances[k], row->point = point;
            t->row_count += change > spare;
        }
    }
}

static int only_slowed(const step *t, const double *wish, const double *twist)
{
    double lost = speed_of(wish) - speed_of(twist);
    return fabs(twist[1] - wish[1]) + fabs(twist[2] - wish[2]) < t->s->least_swerve * lost - ROUNDING;
}

/* Returns whether any row was moved. */
static int waive(step *t, const double *wish, double room)
{
    int moved = 0;
    double pace = speed_of(wish) + fabs(wish[2]) * t->s->reach;
    cbf_arc arc = make_arc(wish, sweep_time(t->s, wish) + BEYOND / larger(pace, 1e-3));
    for (point_row *row = t->rows; row < t->rows + t->row_count; row++) {
        double allowed = smaller(row->clearance, room);
        if (dot(row->a, wish, 3) <= row->b || allowed <= 0) continue;
        double least = nearest_approach(&t->problem->body, &arc, row->point->at, NULL) - row->point->radius;
        if (least >= allowed - ROUNDING) row->b = dot(row->a, wish, 3) + ROUNDING, moved = 1;
    }
    return moved;
}

static double lean(const step *t, vec2 heading)
{
    const cbf_drive_problem *p = t->problem;
    vec2 terms = arc_terms(p->braked[2], sweep_time(t->s, p->braked));
    double left = 0, total = 0;
    for (const near_point *point = t->near; point < t->near + t->near_count; point++) {
        vec2 end = seen_after(point->at, p->braked, terms);
        double within = t->s->reach + t->target + NOSE_DEPTH + point->radius;
        if (dot2(end, end) > within * within || dot2(end, heading) <= 0) continue;
        double clearance = outline_distance(&p->body, end, NULL) - point->radius;
        double shrink = 1 / larger(sqrt(dot2(end, end)), ROUNDING);
        double nearness = smaller(larger(1 - (clearance - t->target) / NOSE_DEPTH, 0), 1);
        double weight = nearness * nearness * dot2(end, heading) * shrink;
        left -= weight * dot2(end, turned_right(heading)) * shrink, total += weight;
    }
    return left / larger(total, ROUNDING);
}

/* ---- The check ---- */

enum { SAFE, CUT, CONTACT };

/* For CUT, `cut` receives a row against the worst point unless it is NULL. */
static int objection(const step *t, const double *twist, point_row *cut)
{
    const cbf_drive_problem *p = t->problem;
    cbf_arc arc = make_arc(twist, sweep_time(t->s, twist));
    cbf_arc braking = make_arc(p->braked, sweep_time(t->s, p->braked));
    const corridor way = make_corridor(twist, arc.duration);
    double when, worst = ROUNDING, worst_when = 0, worst_allowed = 0;
    const near_point *culprit = NULL;
    for (const near_point *point = t->near; point < t->near + t->near_count; point++) {
        if (stays_off(&way, point, t->s->reach + t->floor)) continue;
        double least = nearest_approach(&p->body, &arc, point->at, NULL) - point->radius;
        if (least >= t->floor || outline_distance(&p->body, point->at, NULL) <= point->radius) continue;
        double allowed = smaller(nearest_approach(&p->body, &braking, point->at, NULL) - point->radius, t->floor);
        if (!(smaller(allowed, least) > ROUNDING)) return CONTACT;
        if (allowed - least <= worst) continue;
        if (!cut) return CUT;
        nearest_approach(&p->body, &arc, point->at, &when);
        worst = allowed - least, worst_when = when, worst_allowed = allowed, culprit = point;
    }
    if (!culprit) return SAFE;
    sample at = make_sample(t->s, twist, worst_when / arc.duration);
    vec2 seen = seen_after(culprit->at, twist, at.terms), normal;
    cut->clearance = outline_distance(&p->body, seen, &normal) - culprit->radius, cut->point = culprit;
    linearise(cut, &at, twist, seen, normal);
    double aim = worst_allowed + (t->target - t->floor);
    cut->b = larger(dot(cut->a, twist, 3) + cut->clearance - aim, dot(cut->a, p->braked, 3));
    return CUT;
}

/* The least clearance that a twist's sweep leaves, up to the whole margin. */
static double sweep_clearance(const step *t, const double *twist)
{
    cbf_arc arc = make_arc(twist, sweep_time(t->s, twist));
    const corridor way = make_corridor(twist, arc.duration);
    double least = t->s->margin;
    for (const near_point *point = t->near; point < t->near + t->near_count; point++)
        if (!stays_off(&way, point, t->s->reach + larger(least, 0)))
            least = smaller(least, nearest_approach(&t->problem->body, &arc, point->at, NULL) - point->radius);
    return least;
}

static void cut_back(const step *t, double *twist)
{
    for (int i = 0; i < HALVINGS; i++) {
        for (int j = 0; j < 3; j++) twist[j] = (twist[j] + t->problem->braked[j]) / 2;
        if (objection(t, twist, NULL) == SAFE) return;
    }
    memcpy(twist, t->problem->braked, 3 * sizeof *twist);
}

/* ---- The projection ---- */

INLINE int is_braked(const step *t, const double *u, double tolerance)
{
    const double *braked = t->problem->braked;
    return larger(larger(fabs(u[0] - braked[0]), fabs(u[1] - braked[1])), fabs(u[2] - braked[2])) <= tolerance;
}

/* Slowing along `heading` goes with `amount` of turning, or of sliding to the left. */
static cbf_status project(step *t, vec2 heading, double amount, double *u)
{
    const cbf_drive_problem *p = t->problem;
    const double *x = p->command, length = t->s->turn_length;
    int m = t->s->sideways ? 3 : 2;
    double along = amount * (heading.x * x[0] + heading.y * x[1]);
    double columns[3][3] = {{1, 0, amount * heading.x}, {0, 0, 1 / length}, {0, 0, 1 / length}};
    t->nominal[0] = x[0], t->nominal[1] = length * (x[2] - along);
    if (m == 3) {
        vec2 left = {-heading.y, heading.x};
        memcpy(columns[0], (double[]){1 + amount * left.x * heading.x, amount * left.y * heading.x, 0}, sizeof *columns);
        memcpy(columns[1], (double[]){amount * left.x * heading.y, 1 + amount * left.y * heading.y, 0}, sizeof *columns);
        t->nominal[0] = x[0] - along * left.x, t->nominal[1] = x[1] - along * left.y, t->nominal[2] = length * x[2];
    }
    ptrdiff_t q = t->row_count + p->limit_count;
    for (ptrdiff_t i = 0; i < q; i++) {
        const double *a = i < t->row_count ? t->rows[i].a : p->limits[i - t->row_count];
        for (int j = 0; j < m; j++) t->A[i * m + j] = dot(a, columns[j], 3);
        t->b[i] = i < t->row_count ? t->rows[i].b : larger(a[3], dot(a, p->braked, 3));
    }
    cbf_status status = cbf_project(t->A, t->b, t->nominal, q, m, &t->answer, &t->candidate);
    if (status >= CBF_INFEASIBLE) return CBF_DECLINED;
    for (int k = 0; k < 3; k++) {
        u[k] = 0;
        for (int j = 0; j < m; j++) u[k] += columns[j][k] * t->answer.u[j];
    }
    int braked = is_braked(t, u, 1e-10);
    for (int k = 0; k < 3; k++)
        u[k] = status == CBF_NOMINAL ? x[k] : braked ? p->braked[k] : fabs(u[k]) < 1e-10 ? 0 : u[k];
    return status;
}

INLINE double multiplier_of(const cbf_point *point, ptrdiff_t row)
{
    for (int j = 0; j < point->count; j++)
        if (point->row[j] == row) return point->multiplier[j];
    return 0;
}

/* Fills the slots with the rows that act, and then with those of the least clearance. */
static void report(const step *t, cbf_drive_outcome *out)
{
    int m = t->s->sideways ? 3 : 2, limits = t->problem->limit_count, shown = 0;
    ptrdiff_t chosen[CBF_SLOTS + 1];
    double keys[CBF_SLOTS + 1];
    for (ptrdiff_t i = 0; i < t->row_count; i++) {
        double key = t->rows[i].clearance - (multiplier_of(&t->answer, i) > 0 ? FAR : 0);
        int at = shown;
        for (; at > 0 && key < keys[at - 1]; at--) keys[at] = keys[at - 1], chosen[at] = chosen[at - 1];
        keys[at] = key, chosen[at] = i;
        shown += shown < CBF_SLOTS;
    }
    for (int k = 0; k < CBF_SLOTS + limits; k++) {
        ptrdiff_t i = k < shown ? chosen[k] : k < CBF_SLOTS ? -1 : t->row_count + k - CBF_SLOTS;
        out->multipliers[k] = multiplier_of(&t->answer, i), out->candidate[k] = multiplier_of(&t->candidate, i);
        out->residuals[k] = i < 0 ? 0 : dot(t->A + i * m, t->nominal, m) - t->b[i];
        if (k < CBF_SLOTS) out->barriers[k] = i < 0 ? FAR : t->rows[i].clearance - t->margin;
        if (k < shown) memcpy(out->places[k], t->rows[i].point->world, sizeof *out->places);
    }
    out->shown = shown, out->primal_violation = -INFINITY;
    for (ptrdiff_t i = 0; i < t->row_count + limits; i++)
        out->primal_violation = larger(out->primal_violation, dot(t->A + i * m, t->candidate.u, m) - t->b[i]);
}

cbf_status cbf_drive(const cbf_drive_problem *p, ptrdiff_t points, void *work, cbf_drive_outcome *out)
{
    const cbf_drive_settings *s = p->settings;
    step t;
    t.problem = p, t.s = s, t.near = work, t.near_count = t.row_count = 0;
    t.rows = (point_row *)(t.near + points);
    t.b = (double *)(t.rows + most_rows(points)), t.A = t.b + most_rows(points);
    out->clearance = gather(&t), out->cut_back = 0;
    t.margin = p->margin_share * s->margin;
    t.floor = smaller(larger(out->clearance, s->squeeze * t.margin), (1 - s->tolerance) * t.margin);
    t.target = t.floor + s->tolerance * t.margin;

    double speed = speed_of(p->command), amount = 0;
    vec2 heading = speed > 0 ? (vec2){p->command[0] / speed, p->command[1] / speed} : (vec2){1, 0};
    cbf_status status = project(&t, heading, 0, out->u);
    if (status == CBF_DECLINED) return status;
    const double wish[] = {out->u[0], out->u[1], out->u[2]};
    build_rows(&t);
    if (t.row_count) {
        waive(&t, wish, s->passing * t.margin);
        if ((status = project(&t, heading, 0, out->u)) == CBF_DECLINED) return status;
    }
    int held = 0;
    for (int j = 0; j < t.answer.count; j++) held |= t.answer.row[j] < t.row_count && t.answer.multiplier[j] > 0;
    if (held && s->steering > 0 && speed > 0) {
        double side = lean(&t, heading), share = (fabs(side) - s->least_lean) / (s->full_lean - s->least_lean);
        double toward = s->sideways ? 0 : copysign(1, side) * p->command[2] / speed;
        double full = s->steering + smaller(larger(toward, 0), s->steering);
        amount = copysign(full * smaller(larger(share, 0), 1), side);
        if (amount != 0) status = project(&t, heading, amount, out->u);
    }
    if (status != CBF_DECLINED && only_slowed(&t, wish, out->u) && waive(&t, wish, t.floor))
        status = project(&t, heading, amount, out->u);
    for (int cuts = 0; status != CBF_DECLINED && !is_braked(&t, out->u, 0); cuts++) {
        int verdict = objection(&t, out->u, cuts < CBF_MOST_CUTS ? t.rows + t.row_count : NULL);
        if (verdict == SAFE) break;
        if (verdict == CONTACT || cuts == CBF_MOST_CUTS) {
            cut_back(&t, out->u);
            out->cut_back = 1;
            break;
        }
        t.row_count++;
        status = project(&t, heading, amount, out->u);
    }
    if (status == CBF_DECLINED) return status;
    report(&t, out);
    out->sweep_clearance = s->crawls ? sweep_clearance(&t, out->u) : s->margin;
    return status;
}
