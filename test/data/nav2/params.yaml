# A small Nav2 stack whose controller follows its path blindly, so that all avoiding is the filter's.
/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    progress_checker_plugins: [progress]
    goal_checker_plugins: [goal]
    controller_plugins: [FollowPath]
    progress:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.5
      movement_time_allowance: 10.0
    goal:
      plugin: nav2_controller::SimpleGoalChecker
      yaw_goal_tolerance: 3.0
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      use_collision_detection: false
/**/local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      rolling_window: true
      robot_radius: 0.22
      plugins: [inflation]
      inflation:
        plugin: nav2_costmap_2d::InflationLayer
/**/velocity_smoother:
  ros__parameters:
    max_velocity: [0.5, 0.0, 2.0]
    min_velocity: [-0.5, 0.0, -2.0]
    max_accel: [2.5, 0.0, 3.2]
    max_decel: [-2.5, 0.0, -3.2]
/**/collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    odom_frame_id: odom
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel
    enable_stamped_cmd_vel: false
    source_timeout: 1.0
    polygons: [Approach]
    Approach:
      type: polygon
      action_type: approach
      footprint_topic: local_costmap/published_footprint
    observation_sources: [scan]
    scan:
      type: scan
      topic: scan
