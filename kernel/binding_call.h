/* Calls that take arrays and give arrays. */
#ifndef CBF_BINDING_CALL_H
#define CBF_BINDING_CALL_H

#include "binding.h"

#define ANY -1
#define MOST_ARRAYS 16

/* Takes a call's arguments in turn, and collects its results. Once `failed`, all gives NULL. */
typedef struct {
    PyObject *const *next;
    PyObject *results[MOST_ARRAYS];
    int count, failed;
} call;

static inline call begin(PyObject *const *args, Py_ssize_t given, Py_ssize_t expected)
{
    return (call){args, .failed = !check_call(given, expected)};
}

/* The data of the next argument, which has `*rows` rows of `width` elements. It sets ANY rows. */
static inline void *take(call *c, int type, npy_intp *rows, npy_intp width)
{
    if (c->failed) return NULL;
    PyArrayObject *array = (PyArrayObject *)*c->next++;
    if (PyArray_CheckExact(array) && PyArray_TYPE(array) == type && PyArray_ISCARRAY_RO(array) && PyArray_NDIM(array)) {
        if (*rows == ANY) *rows = PyArray_DIM(array, 0);
        if (PyArray_SIZE(array) == *rows * width) return PyArray_DATA(array);
    }
    c->failed = 1;
    return mismatch();
}

static inline void *take_fixed(call *c, int type, npy_intp size) { return take(c, type, &size, 1); }

static inline void *take_or_none(call *c, int type, npy_intp *rows, npy_intp width)
{
    if (c->failed || *c->next != Py_None) return take(c, type, rows, width);
    c->next++;
    return NULL;
}

static inline void give_object(call *c, PyObject *object)
{
    c->failed |= !object;
    c->results[c->count++] = object;
}

/* A further result: an array, with one axis if `width` is zero, and a copy of `values` unless NULL. */
static inline void *give(call *c, int type, npy_intp rows, npy_intp width, const void *values)
{
    npy_intp shape[] = {rows, width};
    PyArrayObject *array = c->failed ? NULL : (PyArrayObject *)PyArray_SimpleNew(width ? 2 : 1, shape, type);
    give_object(c, (PyObject *)array);
    if (array && values) memcpy(PyArray_DATA(array), values, PyArray_NBYTES(array));
    return array ? PyArray_DATA(array) : NULL;
}

static inline void require(call *c, int holds)
{
    if (!c->failed && !holds) c->failed = !mismatch();
}

/* Cuts a result down to its first rows. A negative number stands for a lack of memory. */
static inline void shorten(call *c, int result, npy_intp rows)
{
    if (!c->failed && rows < 0) c->failed = !PyErr_NoMemory();
    if (c->failed) return;
    Py_SETREF(c->results[result], PySequence_GetSlice(c->results[result], 0, rows));
    c->failed = !c->results[result];
}

/* The only result, or a tuple of them. */
static inline PyObject *end(call *c)
{
    if (!c->failed && c->count == 1) return c->results[0];
    PyObject *all = c->failed ? NULL : PyTuple_New(c->count);
    for (int i = 0; i < c->count; i++)
        if (all) PyTuple_SET_ITEM(all, i, c->results[i]);
        else Py_XDECREF(c->results[i]);
    return all;
}

#endif
