/* The binding of a double integrator's step. */
#include "binding_record.h"

#include "step.h"

static record_class step_class;

PyObject *new_step_result(PyObject **values, Py_ssize_t count)
{
    return new_record(&step_class, values, count);
}

/* Reads (settings, pieces, number configured, rings, faces, offsets, caps); the tuple owns the memory. */
static int read_model(PyObject *tuple, cbf_model *model)
{
    if (!PyTuple_CheckExact(tuple) || PyTuple_GET_SIZE(tuple) != 7) return 0;
    PyObject **item = PySequence_Fast_ITEMS(tuple);
    if (!is_ready(item[0], 1) || DIM(item[0], 0) != DOUBLES(cbf_settings) ||
        !is_ready(item[1], 2) || DIM(item[1], 1) != DOUBLES(cbf_piece) || !PyLong_Check(item[2]) ||
        !is_ready(item[3], 2) || DIM(item[3], 1) != DOUBLES(cbf_ring) ||
        !is_ready(item[4], 2) || DIM(item[4], 1) < 2 || DIM(item[4], 1) > 3 ||
        !is_ready(item[5], 1) || DIM(item[5], 0) != DIM(item[4], 0) ||
        !is_ready(item[6], 2) || DIM(item[6], 1) != DOUBLES(cbf_cap))
        return 0;
    Py_ssize_t configured = PyLong_AsSsize_t(item[2]);
    *model = (cbf_model){
        .m = (int)DIM(item[4], 1), .settings = (cbf_settings *)DATA(item[0]),
        .pieces = (cbf_piece *)DATA(item[1]), .configured = configured,
        .live = DIM(item[1], 0) - configured, .rings = (cbf_ring *)DATA(item[3]),
        .ring_count = DIM(item[3], 0), .faces = DATA(item[4]), .offsets = DATA(item[5]),
        .face_count = DIM(item[4], 0), .caps = (cbf_cap *)DATA(item[6]), .cap_count = DIM(item[6], 0)};
    for (const cbf_ring *ring = model->rings; ring < model->rings + model->ring_count; ring++)
        if (!(0 <= ring->start && ring->start < ring->stop && ring->stop <= configured)) return 0;
    return configured >= 0 && model->live >= 0;
}

/* Reads (model, position, velocity, u_nom, age, effort, allowance).
 * Returns 1, or 0 for unfit vectors, or -1 on an error. */
static int read_step(PyObject *const *args, Py_ssize_t count, cbf_model *model, cbf_state *state)
{
    if (!check_call(count, 7)) return -1;
    if (!read_model(args[0], model) || !PyFloat_Check(args[4]) || !PyFloat_Check(args[5]) ||
        !PyFloat_Check(args[6])) {
        mismatch();
        return -1;
    }
    *state = (cbf_state){.age = PyFloat_AS_DOUBLE(args[4]), .effort = PyFloat_AS_DOUBLE(args[5]),
                         .allowance = PyFloat_AS_DOUBLE(args[6])};
    return read_vector(args[1], model->m, state->position) &&
           read_vector(args[2], model->m, state->velocity) &&
           read_vector(args[3], model->m, state->u_nom);
}

PyObject *rows(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    cbf_model model;
    cbf_state state;
    int read = read_step(args, count, &model, &state);
    if (read == 0) PyErr_SetString(PyExc_ValueError, "a vector does not fit the dimension");
    if (read <= 0) return NULL;
    npy_intp shape[] = {cbf_row_count(&model), model.m};
    PyObject *A = PyArray_SimpleNew(2, shape, NPY_DOUBLE), *b = new_vector(shape[0], NULL);
    PyObject *barriers = new_vector(model.configured + model.live, NULL);
    double clearance = 0;
    if (A && b && barriers) clearance = cbf_rows(&model, &state, DATA(A), DATA(b), DATA(barriers));
    return Py_BuildValue("NNNd", A, b, barriers, clearance);
}

PyObject *step(PyObject *self, PyObject *const *args, Py_ssize_t count)
{
    cbf_model model;
    cbf_state state;
    int read = read_step(args, count, &model, &state);
    if (read <= 0) return read ? NULL : Py_NewRef(Py_None);
    npy_intp q = cbf_row_count(&model), m = model.m;
    double *work = PyMem_Malloc(q * (m + 1) * sizeof(double));
    PyObject *barriers = new_vector(model.configured + model.live, NULL);
    PyObject *residuals = new_vector(q, NULL);
    int allocated = work && barriers && residuals;
    cbf_outcome out;
    cbf_status status = CBF_DECLINED;
    if (allocated) status = cbf_step(&model, &state, work, DATA(barriers), DATA(residuals), &out);
    PyMem_Free(work);
    if (status >= CBF_INFEASIBLE) {
        Py_XDECREF(barriers);
        Py_XDECREF(residuals);
        if (!allocated) return PyErr_NoMemory();
        return Py_NewRef(status == CBF_INFEASIBLE ? Py_False : Py_None);
    }
    PyObject *values[] = {
        new_vector(m, out.answer.u), new_status(status), new_multipliers(q, &out.answer), barriers,
        PyFloat_FromDouble(out.clearance), residuals, new_multipliers(q, &out.candidate),
        PyFloat_FromDouble(out.primal_violation), new_vector(m, state.position),
        new_vector(m, state.velocity), new_vector(m, state.u_nom), Py_NewRef(Py_False)};
    return new_step_result(values, sizeof values / sizeof *values);
}

PyObject *bind_step(PyObject *self, PyObject *args)
{
    PyObject *type;
    if (!PyArg_ParseTuple(args, "O!", &PyType_Type, &type) || bind_class(&step_class, type) < 0)
        return NULL;
    Py_RETURN_NONE;
}
