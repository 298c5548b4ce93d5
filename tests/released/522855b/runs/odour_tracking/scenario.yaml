format: 1
behaviour: odour_tracking
name: odour_tracking
seed: 7
duration_s: 0.4
rate_hz: 10.0
controller: antennal_lobe
backend: auto
chip_deadline_s: 0.2
model: null
robot:
  kind: wheeled
  level: false
  radius_m: 0.2
  max_speed_m_s: 0.3
  max_turn_rad_s: 2.0
  max_acceleration_m_s2: 1.0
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
plume:
  kind: meandering
  strength: 1.0
  background: 0.0
  until: stopped
  benchmark: null
wind:
  file: null
  rate_hz: 20.0
  measured_at_m: 2.0
  grass_m: 0.1
sensor:
  kind: fast
control:
  faintest: 0.004
  adaptation_s: 4.0
  surge_m: 0.4
  cast_m: 0.4
  wind_memory_s: 3.0
