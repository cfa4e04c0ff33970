/* The binding of the tracker, of the check against what moves, and of giving way. */
#include "binding_call.h"

#include "encounters.h"
#include "motion.h"
#include "ways.h"

PyObject *find_moving(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 5);
    cbf_motion_problem p = {take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_motion_facts)), .count = ANY, .past_count = ANY};
    p.points = take(&c, NPY_DOUBLE, &p.count, 4);
    p.reach = take_fixed(&c, NPY_DOUBLE, SECTORS);
    p.about = take(&c, NPY_DOUBLE, &p.past_count, DOUBLES(cbf_glance));
    p.past = take(&c, NPY_DOUBLE, &p.past_count, DOUBLES(cbf_ranges));
    cbf_blob *blobs = give(&c, NPY_DOUBLE, p.count, DOUBLES(cbf_blob), NULL);
    cbf_ranges *ranges = give(&c, NPY_DOUBLE, 3, CBF_BINS, NULL);
    unsigned char *moved = give(&c, NPY_BOOL, p.count, 0, NULL);
    if (!c.failed) shorten(&c, 0, cbf_find_moving(&p, ranges, blobs, moved));
    return end(&c);
}

PyObject *follow_tracks(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 4);
    npy_intp old_count = ANY, blob_count = ANY;
    const cbf_track_facts *facts = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_track_facts));
    const cbf_track *old = take(&c, NPY_DOUBLE, &old_count, DOUBLES(cbf_track));
    const cbf_blob *blobs = take(&c, NPY_DOUBLE, &blob_count, DOUBLES(cbf_blob));
    const cbf_ranges *ranges = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_ranges));
    cbf_track *tracks = give(&c, NPY_DOUBLE, old_count + blob_count, DOUBLES(cbf_track), NULL);
    ptrdiff_t *owners = give(&c, NPY_INTP, blob_count, 0, NULL);
    if (c.failed) return end(&c);
    memcpy(tracks, old, old_count * sizeof *old);
    shorten(&c, 0, cbf_follow_tracks(facts, tracks, old_count, blobs, blob_count, ranges, owners));
    return end(&c);
}

PyObject *mover_clearances(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 4);
    npy_intp twist_count = ANY, mover_count = ANY;
    cbf_outline body;
    const cbf_encounter_facts *facts = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_encounter_facts));
    if (!c.failed) require(&c, read_outline(*c.next++, facts->radius, &body));
    const double *twists = take(&c, NPY_DOUBLE, &twist_count, 3);
    const cbf_mover *movers = take(&c, NPY_DOUBLE, &mover_count, DOUBLES(cbf_mover));
    double *clearances = give(&c, NPY_DOUBLE, twist_count, 0, NULL);
    for (npy_intp i = 0; !c.failed && i < twist_count; i++)
        clearances[i] = cbf_mover_clearance(facts, &body, movers, mover_count, twists + 3 * i);
    return end(&c);
}

PyObject *without_trails(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 3);
    npy_intp rows = ANY, walker_count = ANY;
    const cbf_trail_facts *facts = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_trail_facts));
    const cbf_record *before = take(&c, NPY_DOUBLE, &rows, DOUBLES(cbf_record));
    const vec2 *walkers = take(&c, NPY_DOUBLE, &walker_count, 4);
    cbf_record *records = give(&c, NPY_DOUBLE, rows, DOUBLES(cbf_record), before);
    if (!c.failed) shorten(&c, 0, cbf_without_trails(facts, records, rows, walkers, walker_count));
    return end(&c);
}

PyObject *best_way(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 6);
    cbf_ways w = {take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_way_facts))};
    w.direction_count = w.share_count = w.mover_count = w.point_count = ANY;
    w.directions = take(&c, NPY_CDOUBLE, &w.direction_count, 1);
    w.shares = take(&c, NPY_DOUBLE, &w.share_count, 1);
    w.costs = take(&c, NPY_DOUBLE, &w.direction_count, w.share_count);
    w.movers = take(&c, NPY_DOUBLE, &w.mover_count, DOUBLES(cbf_mover));
    w.points = take(&c, NPY_DOUBLE, &w.point_count, 4);
    require(&c, w.direction_count <= CBF_MOST_WAYS);
    vec2 *best = give(&c, NPY_CDOUBLE, 1, 0, NULL);
    if (!c.failed) *best = cbf_best_way(&w);
    return end(&c);
}
