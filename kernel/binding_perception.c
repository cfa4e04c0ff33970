/* The binding of the readers of scans and of the rule of evidence. */
#include "binding_probe.h"

#include "beams.h"
#include "evidence.h"
#include "sweep.h"

static const cbf_frame *take_frames(call *c) { return take(c, NPY_DOUBLE, &(npy_intp){2}, DOUBLES(cbf_frame)); }

/* (facts, frames, vertices, ranges, echoed, times, the three parts of a path) -> a Sweep's fields. */
PyObject *sweep(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    static const vec2 zeros[SECTORS];
    call c = begin(args, count, 9);
    cbf_scan s = {take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_sweep_facts)), .count = ANY, .orders = ANY, .knots = ANY};
    s.sensor = take_frames(&c);
    require(&c, !c.failed && read_outline(*c.next++, s.facts->radius, &s.body));
    s.ranges = take(&c, NPY_DOUBLE, &s.count, 1);
    const flag *echoed = take_fixed(&c, NPY_BOOL, CBF_DEGREES);
    s.times = take(&c, NPY_DOUBLE, &s.orders, 2);
    s.knot_times = take_or_none(&c, NPY_DOUBLE, &s.knots, 1);
    s.knot_places = take_or_none(&c, NPY_CDOUBLE, &s.knots, 1);
    s.knot_yaws = take_or_none(&c, NPY_DOUBLE, &s.knots, 1);
    if (!s.knot_times) s.knots = 0;
    require(&c, s.count > 0 && s.orders > 0 && (!s.knot_times || (s.knots > 1 && s.knot_places && s.knot_yaws)));
    if (c.failed) return NULL;
    s.robot = s.sensor + 1;

    npy_intp most = s.count * (s.knots ? s.orders : 1);
    cbf_sweep out = {0};
    out.points = give(&c, NPY_DOUBLE, most, 4, NULL);
    out.support = give(&c, NPY_INTP, most, 0, NULL);
    out.shadows = give(&c, NPY_DOUBLE, s.count * (npy_intp)s.facts->most_lining, 4, NULL);
    out.ranges = give(&c, NPY_DOUBLE, s.count, 0, NULL);
    out.silent = give(&c, NPY_BOOL, s.count, 0, NULL);
    if (s.knots) out.motion = give(&c, NPY_CDOUBLE, s.count, 2, NULL);
    else give_object(&c, Py_NewRef(Py_None));
    out.solid = give(&c, NPY_DOUBLE, s.count, 4, NULL);
    out.echoed = give(&c, NPY_BOOL, CBF_DEGREES, 0, echoed);
    out.longest = give(&c, NPY_DOUBLE, SECTORS, 0, zeros);
    out.quiet = give(&c, NPY_BOOL, SECTORS, 0, zeros);
    out.lengths = give(&c, NPY_DOUBLE, SECTORS, 0, zeros);
    out.places = give(&c, NPY_CDOUBLE, SECTORS, 0, zeros);
    out.covered = give(&c, NPY_BOOL, SECTORS, 0, zeros);
    int done = !c.failed && cbf_sweep_scan(&s, &out);
    shorten(&c, 0, done ? out.point_count : -1);
    shorten(&c, 1, out.point_count);
    shorten(&c, 2, out.shadow_count);
    shorten(&c, 6, out.solid_count);
    give_object(&c, PyLong_FromLong(out.copies));
    return end(&c);
}

/* (facts, frames, ranges, silent, motion, points) -> a Probe's fields. */
PyObject *probe_beams(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 6);
    cbf_beams b = {take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_beam_facts)), .count = ANY};
    b.sensor = take_frames(&c);
    b.ranges = take(&c, NPY_DOUBLE, &b.count, 1);
    b.silent = take(&c, NPY_BOOL, &b.count, 1);
    b.motion = take_or_none(&c, NPY_CDOUBLE, &b.count, 2);
    require(&c, b.count > 0 && is_ready(args[5], 2) && DIM(args[5], 1) >= 3);
    if (c.failed) return NULL;
    b.robot = b.sensor + 1;
    cbf_probe probe = give_probe(&c, DIM(args[5], 0));
    if (!c.failed && !cbf_probe_beams(&b, DATA(args[5]), DIM(args[5], 0), DIM(args[5], 1), &probe)) shorten(&c, 0, -1);
    return end(&c);
}

/* (facts, vertices, records) -> those that are worth keeping. */
PyObject *sift(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 3);
    npy_intp rows = ANY;
    const cbf_sift_facts *facts = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_sift_facts));
    cbf_outline body;
    require(&c, !c.failed && read_outline(*c.next++, facts->body_radius, &body));
    const cbf_record *records = take(&c, NPY_DOUBLE, &rows, DOUBLES(cbf_record));
    cbf_record *kept = give(&c, NPY_DOUBLE, rows, DOUBLES(cbf_record), NULL);
    if (!c.failed) shorten(&c, 0, cbf_sift(facts, &body, records, rows, kept));
    return end(&c);
}

/* (facts, records, a Probe's fields, points, support, quiet, openings) -> records and openings. */
PyObject *revise(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 14);
    npy_intp rows = ANY;
    cbf_reading reading = {take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_evidence_facts)), .count = ANY};
    const cbf_record *before = take(&c, NPY_DOUBLE, &rows, DOUBLES(cbf_record));
    reading.probe = take_probe(&c, rows);
    reading.points = take(&c, NPY_DOUBLE, &reading.count, 4);
    reading.support = take(&c, NPY_INTP, &reading.count, 1);
    reading.quiet = take_or_none(&c, NPY_BOOL, &(npy_intp){SECTORS}, 1);
    const vec2 *were_open = take_fixed(&c, NPY_CDOUBLE, SECTORS);
    cbf_record *records = give(&c, NPY_DOUBLE, rows + reading.count, DOUBLES(cbf_record), NULL);
    vec2 *openings = give(&c, NPY_CDOUBLE, SECTORS, 0, were_open);
    if (c.failed) return end(&c);
    memcpy(records, before, rows * sizeof *records);
    shorten(&c, 0, cbf_revise(&reading, records, rows, openings));
    return end(&c);
}
