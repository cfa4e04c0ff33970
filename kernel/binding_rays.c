/* The binding of what is worked out from a cloud's echoes. */
#include "binding_probe.h"

#include "ground.h"
#include "rays.h"

/* Takes the facts and the eight arrays that `order_rays` gave. */
static const cbf_ray_facts *take_rays(call *c, cbf_rays *r)
{
    const cbf_ray_facts *facts = take_fixed(c, NPY_DOUBLE, DOUBLES(cbf_ray_facts));
    r->count = r->column_count = ANY;
    r->offsets = take(c, NPY_DOUBLE, &r->count, 3);
    r->elevations = take(c, NPY_DOUBLE, &r->count, 1);
    r->levels = take(c, NPY_DOUBLE, &r->count, 1);
    r->ranges = take(c, NPY_DOUBLE, &r->count, 1);
    r->ranks = take(c, NPY_INTP, &r->count, 1);
    r->starts = take(c, NPY_INTP, &r->column_count, 1);
    r->ends = take(c, NPY_INTP, &r->column_count, 1);
    r->columns = take(c, NPY_INTP, &r->column_count, 1);
    for (npy_intp k = 0; !c->failed && k < r->column_count; k++)
        require(c, r->starts[k] >= 0 && r->starts[k] <= r->ends[k] && r->ends[k] < r->count);
    return facts;
}

PyObject *order_rays(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 1);
    cbf_rays r = {.count = ANY};
    const vec3 *offsets = take(&c, NPY_DOUBLE, &r.count, 3);
    r.offsets = give(&c, NPY_DOUBLE, r.count, 3, NULL);
    r.elevations = give(&c, NPY_DOUBLE, r.count, 0, NULL);
    r.levels = give(&c, NPY_DOUBLE, r.count, 0, NULL);
    r.ranges = give(&c, NPY_DOUBLE, r.count, 0, NULL);
    r.ranks = give(&c, NPY_INTP, r.count, 0, NULL);
    r.starts = give(&c, NPY_INTP, CBF_COLUMNS, 0, NULL);
    r.ends = give(&c, NPY_INTP, CBF_COLUMNS, 0, NULL);
    r.columns = give(&c, NPY_INTP, CBF_COLUMNS, 0, NULL);
    npy_intp columns = c.failed || cbf_order_rays(offsets, &r) ? r.column_count : -1;
    for (int result = 5; result < 8; result++) shorten(&c, result, columns);
    return end(&c);
}

PyObject *support_rays(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 10);
    cbf_rays r;
    const cbf_ray_facts *facts = take_rays(&c, &r);
    const flag *standing = take(&c, NPY_BOOL, &r.count, 1);
    ptrdiff_t *support = give(&c, NPY_INTP, r.count, 0, NULL);
    if (!c.failed) cbf_support(facts, &r, standing, support);
    return end(&c);
}

PyObject *tally_rays(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 10);
    cbf_rays r;
    take_rays(&c, &r);
    const flag *trusted = take(&c, NPY_BOOL, &r.count, 1);
    cbf_tally *tallies = give(&c, NPY_DOUBLE, r.column_count, DOUBLES(cbf_tally), NULL);
    if (!c.failed) cbf_tally_rays(&r, trusted, tallies);
    return end(&c);
}

PyObject *nearest_rays(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 10);
    cbf_rays r;
    const cbf_ray_facts *facts = take_rays(&c, &r);
    const flag *chosen = take(&c, NPY_BOOL, &r.count, 1);
    double *least = give(&c, NPY_DOUBLE, r.column_count, 0, NULL);
    ptrdiff_t *best = give(&c, NPY_INTP, r.column_count, 0, NULL);
    npy_intp found = c.failed ? 0 : cbf_nearest_rays(facts, &r, chosen, least, best);
    shorten(&c, 0, found), shorten(&c, 1, found);
    return end(&c);
}

PyObject *probe_rays(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 12);
    cbf_rays r;
    npy_intp points = ANY;
    const cbf_ray_facts *facts = take_rays(&c, &r);
    const double *lowest = take_fixed(&c, NPY_DOUBLE, CBF_COLUMNS), *highest = take_fixed(&c, NPY_DOUBLE, CBF_COLUMNS);
    const vec3 *offsets = take(&c, NPY_DOUBLE, &points, 3);
    cbf_probe probe = give_probe(&c, points);
    if (!c.failed) cbf_probe_rays(facts, &r, lowest, highest, offsets, points, &probe);
    return end(&c);
}

PyObject *ground_under(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    call c = begin(args, count, 3);
    npy_intp points = ANY;
    const cbf_ground_facts *facts = take_fixed(&c, NPY_DOUBLE, DOUBLES(cbf_ground_facts));
    const vec2 *places = take(&c, NPY_CDOUBLE, &points, 1);
    const double *heights = take(&c, NPY_DOUBLE, &points, 1);
    double *highest = give(&c, NPY_DOUBLE, points, 0, NULL), *lowest = give(&c, NPY_DOUBLE, points, 0, NULL);
    if (!c.failed && !cbf_ground_under(facts, places, heights, points, highest, lowest)) c.failed = !PyErr_NoMemory();
    return end(&c);
}
