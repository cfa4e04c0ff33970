/* A way to rest, as the node leaves it with each output. robots/base.py describes the fields. */
#ifndef CBF_PLAN_H
#define CBF_PLAN_H

typedef struct {
    double linear[3], angular[3];
} cbf_command;

typedef struct {
    cbf_command motion, acting;
    double push[3], stopping_time, limits[2], turns_along;
    double upward[3], vertical_shares[2], gravity, response_times[2];
} cbf_plan;

/* The command that follows one which was held that long. `plain` gets the same without the body's
 * turn since the plan was made, which `turn` sums up. Returns 0 once the robot is at rest. */
int cbf_brake(cbf_plan *plan, double turn[4], double held, double period, cbf_command *out, cbf_command *plain);

#endif
