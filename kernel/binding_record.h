/* Builds the results of a projection and of a step. */
#ifndef CBF_BINDING_RECORD_H
#define CBF_BINDING_RECORD_H

#include "binding.h"

#include "projection.h"

/* A Python class with __slots__, filled from here without running its __init__. */
typedef struct {
    PyTypeObject *type;
    PyObject *slots; /* its slot descriptors, in order */
} record_class;

static inline int bind_class(record_class *class, PyObject *type)
{
    PyObject *names = PyObject_GetAttrString(type, "__slots__");
    PyObject *slots = names && PyTuple_Check(names) ? PyTuple_New(PyTuple_GET_SIZE(names)) : NULL;
    for (Py_ssize_t i = 0; slots && i < PyTuple_GET_SIZE(slots); i++) {
        PyObject *slot = PyObject_GetAttr(type, PyTuple_GET_ITEM(names, i));
        PyTuple_SET_ITEM(slots, i, slot);
        if (!slot || !Py_TYPE(slot)->tp_descr_set) Py_CLEAR(slots);
    }
    Py_XDECREF(names);
    if (!slots) {
        PyErr_SetString(PyExc_TypeError, "expected a class with a tuple of __slots__");
        return -1;
    }
    Py_XSETREF(class->slots, slots);
    Py_XSETREF(class->type, (PyTypeObject *)Py_NewRef(type));
    return 0;
}

static inline PyObject *new_record(const record_class *class, PyObject **values, Py_ssize_t count)
{
    PyObject *record = NULL;
    if (!class->type || PyTuple_GET_SIZE(class->slots) != count)
        mismatch();
    else
        record = class->type->tp_alloc(class->type, 0);
    for (Py_ssize_t i = 0; i < count; i++) {
        if (record) {
            PyObject *slot = PyTuple_GET_ITEM(class->slots, i);
            if (!values[i] || Py_TYPE(slot)->tp_descr_set(slot, record, values[i]) < 0)
                Py_CLEAR(record);
        }
        Py_XDECREF(values[i]);
    }
    return record;
}

static inline PyObject *new_multipliers(npy_intp q, const cbf_point *point)
{
    PyObject *vector = new_vector(q, NULL);
    if (vector) cbf_scatter(point, q, DATA(vector));
    return vector;
}

#endif
