rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 12380663622
  files:
  - duration:
      nanoseconds: 12380663622
    message_count: 35
    path: recording_0.3.0.mcap
    starting_time:
      nanoseconds_since_epoch: 1798134879857109370
  message_count: 35
  relative_file_paths:
  - recording_0.3.0.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798134879857109370
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /rover/cbf_safety_filter/info
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterInfo
      type_description_hash: 
        RIHS01_d139bfbea0031a969772a3a989eea63bb59c975a513e6169cf8e6a66b8627a1e
  - message_count: 21
    topic_metadata:
      name: /rover/cbf_safety_filter/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterStatus
      type_description_hash: 
        RIHS01_7dbd0c0cda8a0dd3674d6f4d81b685622d728c6be93cd1238622875cb46f8b49
  - message_count: 1
    topic_metadata:
      name: /drone/cbf_safety_filter/info
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterInfo
      type_description_hash: 
        RIHS01_d139bfbea0031a969772a3a989eea63bb59c975a513e6169cf8e6a66b8627a1e
  - message_count: 12
    topic_metadata:
      name: /drone/cbf_safety_filter/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: cbf_safety_filter/msg/FilterStatus
      type_description_hash: 
        RIHS01_7dbd0c0cda8a0dd3674d6f4d81b685622d728c6be93cd1238622875cb46f8b49
  version: 8
