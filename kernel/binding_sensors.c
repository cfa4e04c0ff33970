/* The binding of the readers of sensors. */
#include "binding.h"

#include "cloud.h"
#include "memory.h"
#include "scan.h"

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

static int read_pose(PyObject *transform, cbf_pose *pose)
{
    double translation[3], quaternion[4];
    if (!PyTuple_Check(transform) || PyTuple_GET_SIZE(transform) != 2 ||
        !read_vector(PyTuple_GET_ITEM(transform, 0), 3, translation) ||
        !read_vector(PyTuple_GET_ITEM(transform, 1), 4, quaternion))
        return 0;
    *pose = make_pose(translation, quaternion);
    return 1;
}

/* Reads (settings, mount, start, end, vertices), and the length of an array with a number for each beam. */
static int read_scan_model(PyObject *model, PyObject *each_beam, cbf_scan *scan)
{
    if (!PyTuple_CheckExact(model) || PyTuple_GET_SIZE(model) != 5 || !is_ready(each_beam, 1)) return 0;
    PyObject **item = PySequence_Fast_ITEMS(model);
    if (!read_vector(item[0], DOUBLES(cbf_scan_settings), (double *)&scan->settings) ||
        !read_pose(item[1], &scan->mount) || !read_pose(item[2], &scan->start) || !read_pose(item[3], &scan->end))
        return 0;
    scan->moves = memcmp(&scan->start, &scan->end, sizeof scan->end) != 0;
    scan->count = DIM(each_beam, 0);
    return scan->count > 0 && read_outline(item[4], scan->settings.radius, &scan->body);
}

static int are_points(PyObject *object) { return is_ready(object, 2) && DIM(object, 1) == 4; }

static PyObject *new_points(npy_intp count) { return PyArray_SimpleNew(2, ((npy_intp[]){count, 4}), NPY_DOUBLE); }

/* (model, ranges) -> the obstacles, the shadows, reach, clear_to, and how many ranges are -inf. */
PyObject *read_scan(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    cbf_scan scan;
    if (!check_call(count, 2)) return NULL;
    if (!read_scan_model(args[0], args[1], &scan)) return mismatch();
    cbf_beam *beams = PyMem_Malloc(scan.count * sizeof *beams);
    if (!beams) return PyErr_NoMemory();
    PyObject *clear_to = new_vector(scan.count, NULL), *reach = new_vector(CBF_SECTORS, NULL);
    PyObject *obstacles = NULL, *shadows = NULL;
    cbf_scan_counts counts = {0};
    if (clear_to && reach) {
        UNLOCKED_IF_LONG(scan.count, counts = cbf_read_beams(&scan, DATA(args[1]), beams, DATA(clear_to), DATA(reach)));
        obstacles = new_points(counts.obstacles), shadows = new_points(counts.shadow_points);
    }
    if (obstacles && shadows)
        UNLOCKED_IF_LONG(scan.count + counts.shadow_points,
                         cbf_place_beams(&scan, beams, DATA(clear_to), DATA(obstacles), DATA(shadows)));
    PyMem_Free(beams);
    return Py_BuildValue("NNNNn", obstacles, shadows, reach, clear_to, counts.too_near);
}

/* (model, clear_to, points) -> for each point, whether the scan sees past it. */
PyObject *seen_past(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    cbf_scan scan;
    if (!check_call(count, 3)) return NULL;
    if (!read_scan_model(args[0], args[1], &scan) || !are_points(args[2])) return mismatch();
    npy_intp points = DIM(args[2], 0);
    PyObject *passed = PyArray_SimpleNew(1, &points, NPY_BOOL);
    if (passed)
        UNLOCKED_IF_LONG(points, cbf_seen_past(&scan, DATA(args[1]), DATA(args[2]), points, (void *)DATA(passed)));
    return passed;
}

/* (points, replaced, circle) -> the points to keep. */
PyObject *remember(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    double circle[3];
    if (!check_call(count, 3)) return NULL;
    PyArrayObject *replaced = (PyArrayObject *)args[1];
    if (!are_points(args[0]) || !PyArray_CheckExact(args[1]) || PyArray_TYPE(replaced) != NPY_BOOL ||
        !PyArray_ISCARRAY_RO(replaced) || PyArray_SIZE(replaced) != DIM(args[0], 0) || !read_vector(args[2], 3, circle))
        return mismatch();
    npy_intp points = DIM(args[0], 0), found;
    size_t size = cbf_memory_cells(points);
    uint64_t *cells = PyMem_Calloc(size + points, sizeof *cells);
    if (!cells) return PyErr_NoMemory();
    ptrdiff_t *kept = (ptrdiff_t *)(cells + size);
    UNLOCKED_IF_LONG(points, found = cbf_remember(DATA(args[0]), PyArray_DATA(replaced), points, circle, cells, kept));
    PyObject *result = new_points(found);
    for (npy_intp i = 0; result && i < found; i++) memcpy(DATA(result) + 4 * i, DATA(args[0]) + 4 * kept[i], 4 * sizeof(double));
    PyMem_Free(cells);
    return result;
}
