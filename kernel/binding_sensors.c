/* The binding of the readers of sensors. */
#include "binding.h"

#include "cloud.h"

static int read_outline(PyObject *vertices, double radius, cbf_outline *body)
{
    if (!is_ready(vertices, 2) || DIM(vertices, 1) != 2 || DIM(vertices, 0) < 1) return 0;
    *body = (cbf_outline){(vec2 *)DATA(vertices), DIM(vertices, 0), radius, radius};
    for (const vec2 *vertex = body->vertices; vertex < body->vertices + body->count; vertex++)
        body->reach = larger(body->reach, sqrt(dot2(*vertex, *vertex)) + radius);
    return 1;
}

/* (data, layout, place, vertices, nearest) -> the span. Fills `nearest`. */
PyObject *thin_cloud(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    if (!check_call(count, 5)) return NULL;
    if (!PyTuple_Check(args[1]) || !is_ready(args[2], 1) || DIM(args[2], 0) != DOUBLES(cbf_cloud_place))
        return mismatch();
    const cbf_cloud_place *place = (cbf_cloud_place *)DATA(args[2]);
    PyObject *nearest = args[4];
    cbf_outline body;
    if (!read_outline(args[3], place->radius, &body) || !is_ready(nearest, 2) || DIM(nearest, 1) != 3 ||
        DIM(nearest, 0) != CBF_CELLS(place->dimension) || !PyArray_ISWRITEABLE((PyArrayObject *)nearest))
        return mismatch();
    cbf_cloud c;
    Py_buffer data;
    if (!PyArg_ParseTuple(args[1], "nnnnpninini", &c.height, &c.width, &c.row_step, &c.point_step, &c.big_endian,
                          c.offsets, c.types, c.offsets + 1, c.types + 1, c.offsets + 2, c.types + 2) ||
        PyObject_GetBuffer(args[0], &data, PyBUF_SIMPLE) < 0)
        return NULL;
    c.data = data.buf;
    double span[3];
    int fits = cbf_cloud_fits(&c, data.len);
    Py_BEGIN_ALLOW_THREADS
    if (fits) cbf_thin_cloud(&c, place, &body, DATA(nearest), span);
    Py_END_ALLOW_THREADS
    PyBuffer_Release(&data);
    return fits ? Py_BuildValue("ddd", span[0], span[1], span[2]) : mismatch();
}
