/* The binding of the reader of clouds. */
#include "binding.h"

#include "cloud.h"

int read_outline(PyObject *vertices, double radius, cbf_outline *body)
{
    if (!is_outline(vertices)) return 0;
    *body = (cbf_outline){(vec2 *)DATA(vertices), DIM(vertices, 0), radius, radius};
    for (const vec2 *vertex = body->vertices; vertex < body->vertices + body->count; vertex++)
        body->reach = larger(body->reach, sqrt(dot2(*vertex, *vertex)) + radius);
    return 1;
}

static PyObject *echoes_of(const cbf_cloud *c, const cbf_cloud_place *place, const cbf_outline *body)
{
    cbf_cell *cells = PyMem_Calloc(CBF_COLUMNS * CBF_ROWS, sizeof *cells);
    if (!cells) return PyErr_NoMemory();
    npy_intp shape[] = {0, 3};
    UNLOCKED_IF_LONG(c->height * c->width, shape[0] = cbf_thin_cloud(c, place, body, cells));
    PyObject *offsets = PyArray_SimpleNew(2, shape, NPY_DOUBLE), *numbers = PyArray_SimpleNew(1, shape, NPY_INTP);
    if (offsets && numbers) cbf_list_echoes(c, place, cells, DATA(offsets), PyArray_DATA((PyArrayObject *)numbers));
    PyMem_Free(cells);
    return Py_BuildValue("NN", offsets, numbers);
}

/* (data, layout, place, vertices) -> the offsets and the numbers of the echoes. */
PyObject *thin_cloud(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    if (!check_call(count, 4)) return NULL;
    if (!PyTuple_Check(args[1]) || !is_ready(args[2], 1) || DIM(args[2], 0) != DOUBLES(cbf_cloud_place))
        return mismatch();
    const cbf_cloud_place *place = (cbf_cloud_place *)DATA(args[2]);
    cbf_outline body;
    if (!read_outline(args[3], place->radius, &body)) return mismatch();
    cbf_cloud c;
    Py_buffer data;
    if (!PyArg_ParseTuple(args[1], "nnnnpninini", &c.height, &c.width, &c.row_step, &c.point_step, &c.big_endian,
                          c.offsets, c.types, c.offsets + 1, c.types + 1, c.offsets + 2, c.types + 2) ||
        PyObject_GetBuffer(args[0], &data, PyBUF_SIMPLE) < 0)
        return NULL;
    c.data = data.buf;
    PyObject *echoes = cbf_cloud_fits(&c, data.len) ? echoes_of(&c, place, &body) : mismatch();
    PyBuffer_Release(&data);
    return echoes;
}
