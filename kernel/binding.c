/* The module, and the binding of the projection and of a double integrator's step. */
#define CBF_BINDING_MAIN
#include "binding.h"

#include "drive.h"
#include "projection.h"
#include "step.h"

/* A Python class with __slots__, filled from here without running its __init__. */
typedef struct {
    PyTypeObject *type;
    PyObject *slots; /* its slot descriptors, in order */
} record_class;

static record_class projection_class, step_class;
static PyObject *statuses, *python_project;

PyObject *mismatch(void)
{
    PyErr_SetString(PyExc_RuntimeError, "the kernel does not match the Python code: rebuild it");
    return NULL;
}

static PyObject *new_record(const record_class *class, PyObject **values, Py_ssize_t count)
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

PyObject *new_step_result(PyObject **values, Py_ssize_t count)
{
    return new_record(&step_class, values, count);
}

static int bind_class(record_class *class, PyObject *type)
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

/* A new reference to contiguous doubles, or NULL with no error set. */
static PyObject *as_doubles(PyObject *object, int ndim)
{
    if (is_ready(object, ndim)) return Py_NewRef(object);
    PyObject *array = PyArray_FromAny(object, NULL, ndim, ndim, NPY_ARRAY_ENSUREARRAY, NULL);
    if (array) /* only safe casts succeed, so text and complex numbers do not */
        Py_SETREF(array, PyArray_FROM_OTF(array, NPY_DOUBLE, NPY_ARRAY_IN_ARRAY));
    if (!array) PyErr_Clear();
    return array;
}

PyObject *new_vector(npy_intp length, const double *values)
{
    PyObject *vector = PyArray_SimpleNew(1, &length, NPY_DOUBLE);
    if (vector && values) memcpy(DATA(vector), values, length * sizeof(double));
    return vector;
}

static PyObject *new_multipliers(npy_intp q, const cbf_point *point)
{
    PyObject *vector = new_vector(q, NULL);
    if (vector) cbf_scatter(point, q, DATA(vector));
    return vector;
}

PyObject *new_status(int status)
{
    return Py_NewRef(PyTuple_GET_ITEM(statuses, status));
}

int check_call(Py_ssize_t given, Py_ssize_t expected)
{
    if (!statuses) PyErr_SetString(PyExc_RuntimeError, "the kernel is not bound yet");
    else if (given != expected) PyErr_Format(PyExc_TypeError, "expected %zd arguments", expected);
    return statuses && given == expected;
}

static PyObject *project(PyObject *self, PyObject *const *args, Py_ssize_t count, PyObject *names)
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
static PyObject *project_batch(PyObject *self, PyObject *const *args, Py_ssize_t count)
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

int read_vector(PyObject *object, int m, double *vector)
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

static PyObject *rows(PyObject *self, PyObject *const *args, Py_ssize_t count)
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

static PyObject *step(PyObject *self, PyObject *const *args, Py_ssize_t count)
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

static PyObject *bind_projection(PyObject *self, PyObject *args)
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

static PyObject *bind_step(PyObject *self, PyObject *args)
{
    PyObject *type;
    if (!PyArg_ParseTuple(args, "O!", &PyType_Type, &type) || bind_class(&step_class, type) < 0)
        return NULL;
    Py_RETURN_NONE;
}

#define FUNCTION(name) #name, (PyCFunction)(void (*)(void))name

static PyMethodDef functions[] = {
    {FUNCTION(project), METH_FASTCALL | METH_KEYWORDS,
     "project(A, b, u_nom)\n--\n\n"
     "Return the point of {u : A u <= b} nearest to u_nom, as a Projection.\n\n"
     "A is (q, m), b is (q,) and u_nom is (m,). A wrong shape or a non-finite value raises\n"
     "ValueError, except that b[i] = +inf switches row i off."},
    {FUNCTION(project_batch), METH_FASTCALL, "Solve stacked problems; None if they do not fit."},
    {FUNCTION(rows), METH_FASTCALL, "Return A, b, the barrier values and the least clearance."},
    {FUNCTION(step), METH_FASTCALL, "Return a StepResult, False if infeasible, or None if unsure."},
    {FUNCTION(drive), METH_FASTCALL, "Return a StepResult and its points, or None if unsure."},
    {FUNCTION(thin_cloud), METH_FASTCALL, "Find the nearest point in each direction."},
    {FUNCTION(order_rays), METH_FASTCALL, "Sort a cloud's echoes into columns."},
    {FUNCTION(support_rays), METH_FASTCALL, "Return the support of each echo."},
    {FUNCTION(tally_rays), METH_FASTCALL, "Sum up the trusted echoes of each column."},
    {FUNCTION(nearest_rays), METH_FASTCALL, "Return the nearest chosen echo of each column."},
    {FUNCTION(probe_rays), METH_FASTCALL, "Return what a cloud's rays say of some points."},
    {FUNCTION(ground_under), METH_FASTCALL, "Return where the ground may be under each point."},
    {FUNCTION(sweep), METH_FASTCALL, "Turn a scan into points and sectors."},
    {FUNCTION(probe_beams), METH_FASTCALL, "Return what a scan's beams say of some points."},
    {FUNCTION(sift), METH_FASTCALL, "Return the records that are worth keeping."},
    {FUNCTION(revise), METH_FASTCALL, "Hold a reading against its sensor's records."},
    {FUNCTION(find_moving), METH_FASTCALL, "Return the blobs that have moved, and the ranges."},
    {FUNCTION(follow_tracks), METH_FASTCALL, "Return the tracks after a reading, and each blob's."},
    {FUNCTION(without_trails), METH_FASTCALL, "Return the records that no walker has left behind."},
    {FUNCTION(best_way), METH_FASTCALL, "Return the cheapest way among people."},
    {FUNCTION(mover_clearances), METH_FASTCALL, "Return the room that each twist leaves what moves."},
    {FUNCTION(bind_projection), METH_VARARGS, "Take the result class, statuses and Python path."},
    {FUNCTION(bind_step), METH_VARARGS, "Take the result class of step."},
    {NULL, NULL, 0, NULL}};

static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "cbf_safety_filter._kernel",
                             .m_size = -1, .m_methods = functions};

#define QUOTED(...) #__VA_ARGS__
#define TEXT_OF(...) QUOTED(__VA_ARGS__)

/* Tells Python the fields of a struct of settings, given as the text that declares them. */
static int add_names(PyObject *self, const char *attribute, const char *fields)
{
    PyObject *text = PyUnicode_FromString(fields);
    PyObject *names = text ? PyObject_CallMethod(text, "split", "s", ", ") : NULL;
    int failed = PyModule_AddObjectRef(self, attribute, names);
    Py_XDECREF(text);
    Py_XDECREF(names);
    return failed;
}

PyMODINIT_FUNC PyInit__kernel(void)
{
    import_array();
    PyObject *self = PyModule_Create(&module);
    if (self && add_names(self, "ACCEL_SETTINGS", TEXT_OF(CBF_ACCEL_SETTINGS)) < 0) Py_CLEAR(self);
    if (self && add_names(self, "DRIVE_SETTINGS", TEXT_OF(CBF_DRIVE_SETTINGS)) < 0) Py_CLEAR(self);
    return self;
}
