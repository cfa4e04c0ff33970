/* What the files of the Python binding share. They convert arguments and build results, and hold
 * no mathematics. Whatever they do not take on goes to the Python path, which words every error. */
#ifndef CBF_BINDING_H
#define CBF_BINDING_H

#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#define PY_ARRAY_UNIQUE_SYMBOL cbf_numpy_api
#ifndef CBF_BINDING_MAIN
#define NO_IMPORT_ARRAY
#endif
#include <Python.h>
#include <numpy/arrayobject.h>

#include "outline.h"

#define CUT_BACK 8 /* as in cbf_safety_filter.Status */

#define DATA(array) ((double *)PyArray_DATA((PyArrayObject *)(array)))
#define DIM(array, axis) PyArray_DIM((PyArrayObject *)(array), axis)
#define DOUBLES(type) ((npy_intp)(sizeof(type) / sizeof(double)))

/* Other threads may run during work on more points than this. With fewer, getting the interpreter
 * lock back could take longer than the work. */
#define LONG_WORK 10000
#define UNLOCKED_IF_LONG(points, statement)                                                       \
    do {                                                                                          \
        PyThreadState *released = (points) > LONG_WORK ? PyEval_SaveThread() : NULL;              \
        statement;                                                                                \
        if (released) PyEval_RestoreThread(released);                                             \
    } while (0)

extern PyObject *statuses; /* the members of Status; NULL until the kernel is bound */

static inline int is_ready(PyObject *object, int ndim)
{
    PyArrayObject *array = (PyArrayObject *)object;
    return PyArray_CheckExact(object) && PyArray_TYPE(array) == NPY_DOUBLE &&
           PyArray_NDIM(array) == ndim && PyArray_ISCARRAY_RO(array);
}

/* A new reference to contiguous doubles, or NULL with no error set. */
static inline PyObject *as_doubles(PyObject *object, int ndim)
{
    if (is_ready(object, ndim)) return Py_NewRef(object);
    PyObject *array = PyArray_FromAny(object, NULL, ndim, ndim, NPY_ARRAY_ENSUREARRAY, NULL);
    if (array) /* only safe casts succeed, so text and complex numbers do not */
        Py_SETREF(array, PyArray_FROM_OTF(array, NPY_DOUBLE, NPY_ARRAY_IN_ARRAY));
    if (!array) PyErr_Clear();
    return array;
}

/* Whether `vertices` are one or more rows of x and y. */
static inline int is_outline(PyObject *vertices)
{
    return is_ready(vertices, 2) && DIM(vertices, 1) == 2 && DIM(vertices, 0) >= 1;
}

/* Whether the kernel is bound and the call has that many arguments; if not, an error is set. */
static inline int check_call(Py_ssize_t given, Py_ssize_t expected)
{
    if (!statuses) PyErr_SetString(PyExc_RuntimeError, "the kernel is not bound yet");
    else if (given != expected) PyErr_Format(PyExc_TypeError, "expected %zd arguments", expected);
    return statuses && given == expected;
}

/* Sets the error for arguments that our own Python code would never pass, and returns NULL. */
PyObject *mismatch(void);

/* Returns 0, with no error set, unless `object` is m real numbers. */
static inline int read_vector(PyObject *object, int m, double *vector)
{
    int plain = (PyList_CheckExact(object) || PyTuple_CheckExact(object)) &&
                PySequence_Fast_GET_SIZE(object) == m;
    for (int j = 0; plain && j < m; j++) {
        PyObject *item = PySequence_Fast_GET_ITEM(object, j);
        if ((plain = PyFloat_Check(item))) vector[j] = PyFloat_AS_DOUBLE(item);
    }
    if (plain) return 1;
    PyObject *array = as_doubles(object, 1);
    int fits = array && DIM(array, 0) == m;
    if (fits) memcpy(vector, DATA(array), m * sizeof(double));
    Py_XDECREF(array);
    return fits;
}

/* A copy of `values`, or uninitialised if that is NULL. */
static inline PyObject *new_vector(npy_intp length, const double *values)
{
    PyObject *vector = PyArray_SimpleNew(1, &length, NPY_DOUBLE);
    if (vector && values) memcpy(DATA(vector), values, length * sizeof(double));
    return vector;
}

static inline PyObject *new_status(int status)
{
    return Py_NewRef(PyTuple_GET_ITEM(statuses, status));
}

/* A StepResult. Takes over the references in `values`, any of which may be NULL after an error. */
PyObject *new_step_result(PyObject **values, Py_ssize_t count);

/* Returns 0 unless `vertices` are an outline. */
int read_outline(PyObject *vertices, double radius, cbf_outline *body);

PyObject *bind_projection(PyObject *self, PyObject *args);
PyObject *bind_step(PyObject *self, PyObject *args);
PyObject *project(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *names);
PyObject *project_batch(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *rows(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *step(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *drive(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *thin_cloud(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *order_rays(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *support_rays(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *tally_rays(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *nearest_rays(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *probe_rays(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *ground_under(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *sweep(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *probe_beams(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *sift(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *revise(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *find_moving(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *follow_tracks(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *without_trails(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *best_way(PyObject *self, PyObject *const *args, Py_ssize_t count);
PyObject *mover_clearances(PyObject *self, PyObject *const *args, Py_ssize_t count);

#endif
