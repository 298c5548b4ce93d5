format: 1
behaviour: escape
name: escape
seed: 7
duration_s: 0.1
rate_hz: 200.0
controller: tag
backend: auto
chip_deadline_s: 0.2
model: null
robot:
  kind: hopper
  level: false
  radius_m: 0.01
  max_speed_m_s: 1.5
  max_turn_rad_s: 2.0
  max_acceleration_m_s2: 500.0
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
    fitted: false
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
predator:
  enabled: true
  attacks: 1
  radius_m: 0.005
  speed_m_s:
  - 0.2
  - 0.5
  angle_deg:
  - 120.0
  - 240.0
  stalk_speed_m_s: 0.02
  strike_gap_m:
  - 0.02
  - 0.04
wind:
  file: null
  rate_hz: 20.0
  measured_at_m: 2.0
  grass_m: 0.1
  breeze_m_s: 0.05
  gust_m_s: 0.02
  gusts_per_s: 1.0
  eddies: 0.1
sensor:
  noise_m_s: 0.0005
control:
  jump_m_s: 0.8
  dash_s: 1.0
  air_scale: 1.0
training:
  minutes: 600.0
  false_jumps_per_min: 0.05
