/* The binding of a wheeled robot's step. */
#include "binding.h"

#include "drive.h"

#define MOST_CLOUDS 256

/* Reads (model, clouds, pose, last, braked, command, span, gain, limits, margin_share). Returns the
 * number of points, or -1 if anything does not fit. */
static ptrdiff_t read_problem(PyObject *const *args, cbf_drive_problem *p, cbf_points *clouds)
{
    if (!PyTuple_CheckExact(args[0]) || PyTuple_GET_SIZE(args[0]) != 2 || !PyTuple_CheckExact(args[1]) ||
        PyTuple_GET_SIZE(args[1]) > MOST_CLOUDS || !PyFloat_Check(args[7]) || !PyList_CheckExact(args[8]) ||
        PyList_GET_SIZE(args[8]) > CBF_MOST_LIMITS || !PyFloat_Check(args[9]))
        return -1;
    PyObject *settings = PyTuple_GET_ITEM(args[0], 0), *vertices = PyTuple_GET_ITEM(args[0], 1);
    if (!is_ready(settings, 1) || DIM(settings, 0) != DOUBLES(cbf_drive_settings) || !is_outline(vertices))
        return -1;
    p->settings = (cbf_drive_settings *)DATA(settings);
    p->body = (cbf_outline){(vec2 *)DATA(vertices), DIM(vertices, 0), p->settings->radius, p->settings->reach};
    p->clouds = clouds, p->cloud_count = PyTuple_GET_SIZE(args[1]);
    p->gain = PyFloat_AS_DOUBLE(args[7]), p->limit_count = (int)PyList_GET_SIZE(args[8]);
    p->margin_share = PyFloat_AS_DOUBLE(args[9]);
    double *vectors[] = {p->pose, p->last, p->braked, p->command, p->span};
    for (int i = 0; i < 5; i++)
        if (!read_vector(args[2 + i], 3, vectors[i])) return -1;
    for (int i = 0; i < p->limit_count; i++)
        if (!read_vector(PyList_GET_ITEM(args[8], i), 4, p->limits[i])) return -1;
    ptrdiff_t points = 0;
    for (ptrdiff_t i = 0; i < p->cloud_count; i++) {
        PyObject *cloud = PyTuple_GET_ITEM(args[1], i);
        if (!is_ready(cloud, 2) || DIM(cloud, 1) != 4) return -1;
        clouds[i] = (cbf_points){DATA(cloud), DIM(cloud, 0)};
        points += DIM(cloud, 0);
    }
    return points;
}

PyObject *drive(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    cbf_drive_problem problem;
    cbf_points clouds[MOST_CLOUDS];
    if (!check_call(count, 10)) return NULL;
    ptrdiff_t points = read_problem(args, &problem, clouds);
    if (points < 0) Py_RETURN_NONE;
    void *work = PyMem_Malloc(cbf_drive_work(points));
    if (!work) return PyErr_NoMemory();
    cbf_drive_outcome out;
    cbf_status status;
    UNLOCKED_IF_LONG(points, status = cbf_drive(&problem, points, work, &out));
    PyMem_Free(work);
    if (status == CBF_DECLINED) Py_RETURN_NONE;

    npy_intp q = CBF_SLOTS + problem.limit_count, shape[] = {out.shown, 2};
    PyObject *values[] = {
        new_vector(3, out.u), new_status(out.cut_back ? CUT_BACK : (int)status),
        new_vector(q, out.multipliers), new_vector(CBF_SLOTS, out.barriers),
        PyFloat_FromDouble(out.clearance), new_vector(q, out.residuals), new_vector(q, out.candidate),
        PyFloat_FromDouble(out.primal_violation), new_vector(3, problem.pose),
        new_vector(3, problem.last), new_vector(3, problem.command), Py_NewRef(Py_False)};
    PyObject *result = new_step_result(values, sizeof values / sizeof *values);
    PyObject *places = PyArray_SimpleNew(2, shape, NPY_DOUBLE);
    if (places) memcpy(DATA(places), out.places, out.shown * sizeof *out.places);
    return Py_BuildValue("NNd", result, places, out.sweep_clearance);
}
