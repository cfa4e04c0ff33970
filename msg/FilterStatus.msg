# How one safe command came about. It has the same stamp as that command.
# Vectors are in header.frame_id, the world frame, whatever the frame of the command.
# For a wheeled robot, position is (x, y, yaw), and the other vectors are twists (vx, vy, wz).
# For a multirotor, nominal and safe are velocities, and the rows are those of accelerations.

uint8 NOMINAL=0          # no row violated; the command passes unchanged
uint8 CERTIFIED=1        # the violated-set correction passed the certificate
uint8 ACTIVE_SET=2       # the certificate failed; the search found the projection
uint8 INFEASIBLE=3       # no input meets every row; the output brakes and violates least
uint8 STALE_ODOMETRY=4   # none yet, or too old
uint8 STALE_COMMAND=5    # none yet, or too old
uint8 INVALID_INPUT=6    # non-finite values or a wrong frame
uint8 STALE_OBSTACLES=7  # a source or the live obstacle feed is missing, too old or invalid
uint8 CUT_BACK=8         # the projection's sweep was not clear; the output brakes or swerves
uint8 SET_ASIDE=9        # on request, some or all obstacles are not heeded, at a low speed
uint8 ZONE=10            # a zone has stopped, slowed or limited the command
uint8 GIVING_WAY=11      # the command was slowed or turned for something that moves

std_msgs/Header header
uint8 status
bool stuck               # an obstacle has held the robot against its command for a second

# Rows of a wheeled robot: nearest[0..7], limits, then 'moving' if it heeds what moves.
# Of any other: configured obstacles by name, nearest[0..7] if it has sources, limits, then live
# obstacles. FilterInfo names them. The arrays change length only with the parameters, or when more
# live obstacles come than ever before. An empty slot holds 0, or 1000 in barriers.
float64[] multipliers    # one for each row
float64[] barriers       # one for each obstacle row but 'moving'; negative where unsafe
float64 min_clearance    # from the robot's surface to the nearest obstacle, m; at most 1000
float64 correction_norm  # |safe - nominal|
float64 solve_time       # from the inputs to the safe command, s

# The certificate of the closed-form candidate. Dependent rows give no candidate; its multipliers
# are then zero and primal_violation is that of the uncorrected command.
float64 primal_violation         # largest element of A u - b at the candidate
float64 min_multiplier           # smallest of the violated rows' candidate multipliers, else 0
float64[] candidate_multipliers  # one for each row
float64[] residuals              # one for each row: A u - b before the correction

geometry_msgs/Point position     # predicted to when the command takes effect
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 nominal    # the planner's command; zero while that is stale or invalid
geometry_msgs/Vector3 safe
