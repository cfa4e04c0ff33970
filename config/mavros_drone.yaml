# A PX4 quadrotor with a Livox Mid-360, flown by velocity setpoints through MAVROS.
# docs/drones.md has the launch line. Try it with:
#   cbf-filter simulate config/mavros_drone.yaml
/**:
  ros__parameters:
    model: multirotor
    frame_id: map                 # that of mavros/local_position/odom
    command_frame: world          # MAVROS takes every setpoint as east, north, up
    robot_radius: 0.3             # a sphere around the propellers, in m
    safety_margin: 0.3            # room for gusts and the odometry's error

    # Measure these three with cbf-filter replay. The figures suit PX4's default gains.
    response_time: 0.67           # (1 + MPC_XY_VEL_D_ACC) / MPC_XY_VEL_P_ACC, in s
    vertical_response_time: 0.25  # (1 + MPC_Z_VEL_D_ACC) / MPC_Z_VEL_P_ACC
    delay: 0.15                   # the link, and the time that it takes to tilt

    max_speed: 3.0
    max_climb_speed: 2.0          # at most MPC_Z_VEL_MAX_UP
    max_descent_speed: 1.0        # at most MPC_Z_VEL_MAX_DN
    max_accel: 4.0                # what it achieves when loaded, on a low battery
    max_accel_down: 3.0           # net of gravity
    max_push: 1.5                 # the part of max_accel that wind may take
    max_turn_rate: 1.5
    blind_speed: 0.3              # straight up and down; PX4 detects no slower landing
    sources:
      lidar:
        type: pointcloud
        topic: livox/lidar        # as PointCloud2, not the driver's own message
        mount: [0, 0, 0.06, 0, 0, 0]             # x, y, z, roll, pitch, yaw in base_link
        vertical_field_of_view: [-0.122, 0.908]  # learnt from the echoes if left out
