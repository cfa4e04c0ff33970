/* The fields of a Probe, as arguments or as results. */
#ifndef CBF_BINDING_PROBE_H
#define CBF_BINDING_PROBE_H

#include "binding_call.h"
#include "perception.h"

static const int probe_types[] = {NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE, NPY_DOUBLE, NPY_BOOL, NPY_BOOL, NPY_BOOL, NPY_DOUBLE};

static inline cbf_probe probe_of(void **p) { return (cbf_probe){p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7]}; }

static inline cbf_probe take_probe(call *c, npy_intp points)
{
    void *fields[8];
    for (int i = 0; i < 8; i++) fields[i] = take(c, probe_types[i], &points, 1);
    return probe_of(fields);
}

static inline cbf_probe give_probe(call *c, npy_intp points)
{
    void *fields[8];
    for (int i = 0; i < 8; i++) fields[i] = give(c, probe_types[i], points, 0, NULL);
    return probe_of(fields);
}

#endif
