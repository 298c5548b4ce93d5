format: 1
behaviour: pursuit
name: pursuit
seed: 7
duration_s: 0.1
rate_hz: 200.0
controller: gain_field
backend: auto
chip_deadline_s: 0.2
model: null
robot:
  kind: flyer
  level: false
  radius_m: 0.05
  max_speed_m_s: 2.0
  max_turn_rad_s: 12.566370614359172
  max_acceleration_m_s2: 1000.0
  stop_margin_m: 0.04
  command_type: TwistStamped
  topics: {}
  imu: true
  lidar:
    x_m: 0.0
    y_m: 0.0
    yaw_deg: 0.0
    upside_down: false
    ignore_within_m: 0.0
    beams: 360
    first_deg: -180.0
    span_deg: 360.0
    range_m: 5.0
    no_return: inf
  head:
    fitted: true
    pan_joint: head_pan
    tilt_joint: head_tilt
    tilt_first: false
    pan_sign: 1
    tilt_sign: 1
    max_pan_deg: 80.0
    max_tilt_deg: 80.0
    max_rate_deg_s: 1200.0
  serial:
    port: null
    baud: 115200
    columns: []
    zeros: []
    scales: []
  olfaction:
    gas_topics: []
    gas_unit: null
    wind_topic: null
    wind_direction: null
    wind_clockwise: false
    wind_speed_squared: false
prey:
  path: turning
  speed_ratio: 0.5
  distance_m:
  - 0.5
  - 1.0
  spread_deg: 30.0
  saccade_s: 0.0
  capture_radius_m: 0.02
eye:
  kind: ideal
  half_view_deg: 60.0
  latency_s: 0.03
  noise_deg: 0.5
  pixels: 256
  pixel_noise: 0.01
control:
  gain: 4.0
  poster_head_gain: 1.0
