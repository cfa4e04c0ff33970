rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 4693483020
  files:
  - duration:
      nanoseconds: 4693483020
    message_count: 32
    path: recording_0.2.0.mcap
    starting_time:
      nanoseconds_since_epoch: 1797759109484907870
  message_count: 32
  relative_file_paths:
  - recording_0.2.0.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1797759109484907870
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /cbf_safety_filter/info
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterInfo
      type_description_hash: 
        RIHS01_d139bfbea0031a969772a3a989eea63bb59c975a513e6169cf8e6a66b8627a1e
  - message_count: 31
    topic_metadata:
      name: /cbf_safety_filter/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterStatus
      type_description_hash: 
        RIHS01_7dbd0c0cda8a0dd3674d6f4d81b685622d728c6be93cd1238622875cb46f8b49
  version: 8
