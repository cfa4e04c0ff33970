# The room of the demo with people. The simulated lidar reads it; the filter never does.
/**:
  ros__parameters:
    obstacles:
      room: {type: box, keep_in: true, center: [5, 0], size: [12, 6]}
      pillar: {type: circle, center: [6.6, 2.2], radius: 0.25}
      bench: {type: box, center: [1.0, -2.5], size: [2.0, 0.5]}
