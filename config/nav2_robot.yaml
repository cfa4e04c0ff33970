# In place of Nav2's collision monitor. 'cbf-filter init' writes such a file from Nav2's own.
/**:
  ros__parameters:
    model: differential
    footprint: [[0.25, 0.18], [-0.25, 0.18], [-0.25, -0.18], [0.25, -0.18]]
    footprint_topic: local_costmap/published_footprint   # followed when the robot takes up a load
    safety_margin: 0.05     # at max_speed
    crawl_margin: 0.015     # near rest, so that narrow doors stay open
    max_speed: 0.5
    max_accel: 2.5
    max_decel: 1.5          # what the base can always do, not what Nav2 wishes for
    max_turn_rate: 2.0
    max_turn_accel: 3.2
    control_period: 0.05
    delay: 0.1              # measure it with 'cbf-filter replay'
    stamped: false          # true from Kilted on
    sources:
      lidar: {type: scan, topic: scan}
      camera: {type: pointcloud, topic: depth/points, enabled: false}   # switch it on at any time
    zones:                  # none is needed to avoid a collision
      bumper:               # stop for what is just ahead, but let the robot leave it
        action: stop
        points: [[0.5, 0.25], [0, 0.25], [0, -0.25], [0.5, -0.25]]
        min_points: 4
        back_out_speed: 0.1
      lookout:              # only while the command is fast
        action: slowdown
        points: [[1.2, 0.3], [0, 0.3], [0, -0.3], [1.2, -0.3]]
        ratio: 0.6
        when_vx: [0.3, 10]
        release_steps: 10
      aisle: {action: limit, radius: 0.6, max_speed: 0.3, max_turn_rate: 0.5, sources: [lidar]}
      dock: {action: ignore, radius: 0.4, frame: dock_link}   # only while tf knows the dock
