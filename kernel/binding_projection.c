/* The binding of the projection. */
#include "binding_record.h"

static record_class projection_class;
static PyObject *python_project;

PyObject *project(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *names)
{
    Py_ssize_t named = names ? PyTuple_GET_SIZE(names) : 0;
    if (!check_call(count + named, 3)) return NULL;
    PyObject *given[3] = {NULL, NULL, NULL};
    static const char *const keywords[] = {"A", "b", "u_nom"};
    for (Py_ssize_t i = 0; i < count; i++) given[i] = args[i];
    for (Py_ssize_t i = 0; i < named; i++)
        for (int j = 0; j < 3; j++)
            if (!PyUnicode_CompareWithASCIIString(PyTuple_GET_ITEM(names, i), keywords[j]))
                given[j] = args[count + i];

    cbf_point answer;
    cbf_status status = CBF_DECLINED;
    npy_intp q = 0, m = 0;
    if (given[0] && given[1] && given[2]) {
        PyObject *A = as_doubles(given[0], 2), *b = as_doubles(given[1], 1);
        PyObject *u = as_doubles(given[2], 1);
        if (A && b && u) {
            q = DIM(A, 0), m = DIM(A, 1);
            if (DIM(b, 0) == q && DIM(u, 0) == m && m >= 1 && m <= CBF_MAX_DIM)
                status = cbf_project(DATA(A), DATA(b), DATA(u), q, (int)m, &answer, NULL);
        }
        Py_XDECREF(A);
        Py_XDECREF(b);
        Py_XDECREF(u);
    }
    if (status == CBF_DECLINED) return PyObject_Vectorcall(python_project, args, count, names);
    PyObject *values[] = {status == CBF_INFEASIBLE ? Py_NewRef(Py_None) : new_vector(m, answer.u),
                          new_status(status), new_multipliers(q, &answer)};
    return new_record(&projection_class, values, 3);
}

/* A (n or 1, q, m), b (n or 1, q) and u_nom (n, m), each ready -> u, status, multipliers. */
PyObject *project_batch(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    if (!check_call(count, 3)) return NULL;
    PyObject *A = args[0], *b = args[1], *u_nom = args[2];
    if (!is_ready(A, 3) || !is_ready(b, 2) || !is_ready(u_nom, 2)) Py_RETURN_NONE;
    npy_intp n = DIM(u_nom, 0), q = DIM(A, 1), m = DIM(A, 2), per_row[] = {n, q};
    if (m < 1 || m > CBF_MAX_DIM || DIM(u_nom, 1) != m || DIM(b, 1) != q ||
        (DIM(A, 0) != n && DIM(A, 0) != 1) || (DIM(b, 0) != n && DIM(b, 0) != 1))
        Py_RETURN_NONE;
    PyObject *u = PyArray_SimpleNew(2, PyArray_DIMS((PyArrayObject *)u_nom), NPY_DOUBLE);
    PyObject *status = PyArray_SimpleNew(1, &n, NPY_UINT8);
    PyObject *multipliers = PyArray_SimpleNew(2, per_row, NPY_DOUBLE);
    if (u && status && multipliers) {
        npy_intp A_step = DIM(A, 0) == n ? q * m : 0, b_step = DIM(b, 0) == n ? q : 0;
        Py_BEGIN_ALLOW_THREADS
        cbf_project_batch(DATA(A), A_step, DATA(b), b_step, DATA(u_nom), n, q, (int)m, DATA(u),
                          PyArray_DATA((PyArrayObject *)status), DATA(multipliers));
        Py_END_ALLOW_THREADS
    }
    return Py_BuildValue("NNN", u, status, multipliers);
}

PyObject *bind_projection(PyObject *self, PyObject *args)
{
    PyObject *type, *members, *fallback;
    if (!PyArg_ParseTuple(args, "O!O!O", &PyType_Type, &type, &PyTuple_Type, &members, &fallback))
        return NULL;
    if (PyTuple_GET_SIZE(members) <= CUT_BACK)
        return PyErr_Format(PyExc_ValueError, "expected every member of Status");
    if (bind_class(&projection_class, type) < 0) return NULL;
    Py_XSETREF(python_project, Py_NewRef(fallback));
    Py_XSETREF(statuses, Py_NewRef(members));
    Py_RETURN_NONE;
}
