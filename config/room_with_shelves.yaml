# An omnidirectional ground robot in an L-shaped store room. Try it with:
#   cbf-filter simulate config/room_with_shelves.yaml --goal 10 0
/**:
  ros__parameters:
    frame_id: odom          # the obstacles below and the odometry's pose are in this frame
    robot_radius: 0.3       # a circle around the whole robot, in m
    safety_margin: 0.05     # room for odometry error; see docs/guarantee.md
    max_accel: 1.5          # what the robot can always achieve, loaded, in m/s^2
    max_speed: 1.0          # with both limits set, the guaranteed barrier is used
    control_period: 0.02
    delay: 0.04             # from publishing a command to the wheels applying it, in s
    sidestep: true          # go around whatever the planner drives into head-on
    obstacles:
      room:                 # a fence: the robot stays inside
        type: polygon
        keep_in: true
        points: [[-1.5, -3], [11.5, -3], [11.5, 2], [7, 2], [7, 4], [-1.5, 4]]
      shelf_1: &shelf       # size is the full length of each side
        type: box
        center: [2.5, 1.0]
        size: [0.6, 2.4]
      shelf_2: {<<: *shelf, center: [5.0, -1.4]}
      pallet: {type: box, center: [5.0, 2.4], size: [1.2, 0.8], yaw: 0.4}   # yaw in radians
      pillar: {type: circle, center: [7.8, 0.5], radius: 0.3}
      screen: {type: wall, start: [9.0, -3.0], end: [9.0, -1.5], thickness: 0.05}
