/* The module: its functions, and the names of its settings. */
#define CBF_BINDING_MAIN
#include "binding.h"

#include "drive.h"
#include "rows.h"

PyObject *statuses;

PyObject *mismatch(void)
{
    PyErr_SetString(PyExc_RuntimeError, "the kernel does not match the Python code: rebuild it");
    return NULL;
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
