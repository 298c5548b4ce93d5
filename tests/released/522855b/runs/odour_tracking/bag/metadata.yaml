rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 400000000
  files:
  - duration:
      nanoseconds: 400000000
    message_count: 50
    path: bag_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 50
  relative_file_paths:
  - bag_0.mcap
  ros_distro: jazzy
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 4
    topic_metadata:
      name: /clock
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: rosgraph_msgs/msg/Clock
      type_description_hash: RIHS01_692f7a66e93a3c83e71765d033b60349ba68023a8c689a79e48078bcb5c58564
  - message_count: 4
    topic_metadata:
      name: /odour
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: sensor_msgs/msg/PointCloud2
      type_description_hash: RIHS01_9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5
  - message_count: 4
    topic_metadata:
      name: /wind
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: geometry_msgs/msg/Vector3Stamped
      type_description_hash: RIHS01_d4829622288cbb443886e7ea94ea5671a3b1be6bab4ad04224432a65f7d7887a
  - message_count: 4
    topic_metadata:
      name: /odom
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 4
    topic_metadata:
      name: /ground_truth
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 4
    topic_metadata:
      name: /tf
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 1
    topic_metadata:
      name: /markers
      offered_qos_profiles: "- history: 1\n  depth: 100\n  reliability: 1\n  durability:\
        \ 1\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 4
    topic_metadata:
      name: /cmd_vel_raw
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: geometry_msgs/msg/TwistStamped
      type_description_hash: RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64
  - message_count: 4
    topic_metadata:
      name: /inference/request
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: sensor_msgs/msg/Image
      type_description_hash: RIHS01_d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47
  - message_count: 4
    topic_metadata:
      name: /inference/response
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: sensor_msgs/msg/Image
      type_description_hash: RIHS01_d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47
  - message_count: 4
    topic_metadata:
      name: /inference/spikes
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: sensor_msgs/msg/Image
      type_description_hash: RIHS01_d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47
  - message_count: 4
    topic_metadata:
      name: /cmd_vel
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: geometry_msgs/msg/TwistStamped
      type_description_hash: RIHS01_5f0fcd4f81d5d06ad9b4c4c63e3ea51b82d6ae4d0558f1d475229b1121db6f64
  - message_count: 5
    topic_metadata:
      name: /diagnostics
      offered_qos_profiles: "- history: 1\n  depth: 2000\n  reliability: 1\n  durability:\
        \ 2\n  deadline: {sec: 9223372036, nsec: 854775807}\n  lifespan: {sec: 9223372036,\
        \ nsec: 854775807}\n  liveliness: 1\n  liveliness_lease_duration: {sec: 9223372036,\
        \ nsec: 854775807}\n  avoid_ros_namespace_conventions: false"
      serialization_format: cdr
      type: diagnostic_msgs/msg/DiagnosticArray
      type_description_hash: RIHS01_5a8a36efb05fb25070fa0fb3810290c0e6cd4862b54a8fb975a1ee8dc55a333e
  version: 8
