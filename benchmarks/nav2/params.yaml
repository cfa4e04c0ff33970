# A small Nav2 stack with bringup's limits and monitor. Its pure pursuit follows its path blindly.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    min_x_velocity_threshold: 0.001
    min_theta_velocity_threshold: 0.001
    progress_checker_plugins: [progress]
    goal_checker_plugins: [goal]
    controller_plugins: [pursuit, DWB, MPPI]
    progress:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.5
      movement_time_allowance: 10.0
    goal: {plugin: "nav2_controller::SimpleGoalChecker", xy_goal_tolerance: 0.25, yaw_goal_tolerance: 3.0}
    pursuit:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      use_collision_detection: false
      use_cost_regulated_linear_velocity_scaling: false
    DWB:
      plugin: dwb_core::DWBLocalPlanner
      max_vel_x: 0.5
      max_speed_xy: 0.5
      max_vel_theta: 1.0
      acc_lim_x: 2.5
      acc_lim_theta: 3.2
      decel_lim_x: -2.5
      decel_lim_theta: -3.2
      vx_samples: 10
      vy_samples: 1
      vtheta_samples: 15
      sim_time: 1.7
      linear_granularity: 0.05
      angular_granularity: 0.1
      critics: [RotateToGoal, Oscillation, BaseObstacle, GoalAlign, PathAlign, PathDist, GoalDist]
      BaseObstacle.scale: 0.02
      PathAlign.scale: 32.0
      PathAlign.forward_point_distance: 0.1
      GoalAlign.scale: 24.0
      GoalAlign.forward_point_distance: 0.1
      PathDist.scale: 32.0
      GoalDist.scale: 24.0
      RotateToGoal.scale: 32.0
    MPPI:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: DiffDrive
      batch_size: 500
      critics: [ConstraintCritic, CostCritic, GoalCritic, PathAlignCritic, PathFollowCritic, PathAngleCritic, PreferForwardCritic]
      PathAlignCritic.cost_weight: 14.0
local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom
      update_frequency: 5.0
      publish_frequency: 2.0
      rolling_window: true
      width: 3
      height: 3
      resolution: 0.025
      robot_radius: 0.22
      plugins: [obstacles, inflation]
      obstacles:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /scan, data_type: LaserScan, max_obstacle_height: 2.0, clearing: true, inf_is_valid: true}
      inflation: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: 0.5, cost_scaling_factor: 6.0}
velocity_smoother:
  ros__parameters:
    max_velocity: [0.5, 0.0, 2.0]
    min_velocity: [-0.5, 0.0, -2.0]
    max_accel: [2.5, 0.0, 3.2]
    max_decel: [-2.5, 0.0, -3.2]
collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    odom_frame_id: odom
    cmd_vel_in_topic: cmd_vel_smoothed
    cmd_vel_out_topic: cmd_vel
    state_topic: collision_monitor_state
    enable_stamped_cmd_vel: false
    transform_tolerance: 0.2
    source_timeout: 1.0
    polygons: [Approach]
    Approach:
      type: polygon
      action_type: approach
      footprint_topic: local_costmap/published_footprint
      time_before_collision: 1.2
      min_points: 6
      enabled: true
    observation_sources: [scan]
    scan: {type: scan, topic: scan}
