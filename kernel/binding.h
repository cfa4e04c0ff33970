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

static inline int is_ready(PyObject *object, int ndim)
{
    PyArrayObject *array = (PyArrayObject *)object;
    return PyArray_CheckExact(object) && PyArray_TYPE(array) == NPY_DOUBLE &&
           PyArray_NDIM(array) == ndim && PyArray_ISCARRAY_RO(array);
}

/* Whether `vertices` are one or more rows of x and y. */
static inline int is_outline(PyObject *vertices)
{
    return is_ready(vertices, 2) && DIM(vertices, 1) == 2 && DIM(vertices, 0) >= 1;
}

/* Whether the kernel is bound and the call has that many arguments; if not, an error is set. */
int check_call(Py_ssize_t given, Py_ssize_t expected);

/* Sets the error for arguments that our own Python code would never pass, and returns NULL. */
PyObject *mismatch(void);

/* Returns 0, with no error set, unless `object` is m real numbers. */
int read_vector(PyObject *object, int m, double *vector);

/* A copy of `values`, or uninitialised if that is NULL. */
PyObject *new_vector(npy_intp length, const double *values);

PyObject *new_status(int status);

/* A StepResult. Takes over the references in `values`, any of which may be NULL after an error. */
PyObject *new_step_result(PyObject **values, Py_ssize_t count);

/* Returns 0 unless `vertices` are an outline. */
int read_outline(PyObject *vertices, double radius, cbf_outline *body);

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
