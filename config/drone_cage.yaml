# A drone in a netted cage. Commands are net accelerations: the flight controller adds gravity.
#   cbf-filter simulate config/drone_cage.yaml --start 0 0 1 --goal 6 0 2
/**:
  ros__parameters:
    dimension: 3
    frame_id: map
    robot_radius: 0.25      # a sphere around the propellers, in m
    safety_margin: 0.15
    max_accel: 4.0          # achievable in every direction, downward too
    max_speed: 2.0
    control_period: 0.01
    delay: 0.08             # includes the time that the attitude loop takes to tilt
    odom_timeout: 0.1
    obstacles:
      cage:                 # three numbers each make a cuboid; its floor lies below the ground,
        type: box           # so that a drone which has landed is not pushed up
        keep_in: true
        center: [3.0, 0.0, 1.55]
        size: [8.0, 6.0, 3.9]
      mast: {type: circle, center: [2.0, 0.4], radius: 0.15}    # flat shapes stand upright
      lamp: {type: sphere, center: [4.0, 0.0, 2.3], radius: 0.4}
      table: {type: box, center: [4.5, -1.5, 0.4], size: [1.6, 0.8, 0.8]}
