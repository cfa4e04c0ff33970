# The scene of the paper: a point robot without limits drives from the origin toward (10, 0).
/**:
  ros__parameters:
    barrier: hocbf
    alpha0: 4.0
    alpha1: 4.0
    control_period: 0.005
    robot_radius: 0.0
    safety_margin: 0.0
    obstacles:
      obstacle_1: {type: circle, center: [3.0, 0.5], radius: 1.25}
      obstacle_2: {type: circle, center: [7.0, -1.0], radius: 1.25}
