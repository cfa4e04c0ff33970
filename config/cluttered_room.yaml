# The room of the wheeled demo. The simulated lidar reads it; the filter never does.
/**:
  ros__parameters:
    obstacles:
      room: {type: box, keep_in: true, center: [5, 0], size: [12, 5]}
      crate: {type: box, center: [1.9, 0.25], size: [0.6, 0.6], yaw: 0.6}
      bin: {type: circle, center: [3.6, -0.45], radius: 0.25}
      screen_left: {type: wall, start: [5.2, 2.5], end: [5.8, 0.75], thickness: 0.06}
      screen_right: {type: wall, start: [4.9, -1.2], end: [5.8, 0.05], thickness: 0.06}
      leg_1: &leg {type: circle, center: [7.3, 0.35], radius: 0.02}   # a table, seen from below
      leg_2: {<<: *leg, center: [7.5, 1.15]}
      leg_3: {<<: *leg, center: [8.3, 0.95]}
      leg_4: {<<: *leg, center: [8.1, 0.15]}
      shelf: {type: box, center: [2.8, 2.2], size: [2.4, 0.5]}
      sofa: {type: polygon, points: [[7, -2.4], [9.5, -2.4], [9.5, -1], [8.8, -1], [8.8, -1.7], [7, -1.7]]}
      plant: {type: circle, center: [0.8, -1.6], radius: 0.3}
