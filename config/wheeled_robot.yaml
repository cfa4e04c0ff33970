# A differential drive with a lidar, and no list of obstacles. Try it with:
#   cbf-filter simulate config/wheeled_robot.yaml
/**:
  ros__parameters:
    model: differential
    footprint: [[0.21, 0.165], [-0.21, 0.165], [-0.21, -0.165], [0.21, -0.165]]   # in m
    safety_margin: 0.05     # room for the lidar's noise and the odometry's error
    max_speed: 1.0          # what the base may do, and can always do
    max_accel: 1.5
    max_turn_rate: 1.5
    max_turn_accel: 4.0
    control_period: 0.05
    delay: 0.02             # from publishing a command to the wheels following it, in s
    sidestep: true          # go around whatever the driver meets head-on
    sources:
      lidar:
        type: scan
        topic: scan
        mount: [0, 0, 0.2, 0, 0, 0]   # x, y, z, roll, pitch, yaw; leave it out to ask tf
