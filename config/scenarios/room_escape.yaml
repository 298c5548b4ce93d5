# A parked rover with two sonic anemometers dodges a cart, in an office's turbulent draught.
format: 1
behaviour: escape
duration_s: 60
rate_hz: 40
robot:
  kind: wheeled
  radius_m: 0.1
  max_speed_m_s: 1.5
  max_turn_rad_s: 4.0
  max_acceleration_m_s2: 4.0
  latency_s: 0.1
predator:
  radius_m: 0.3
  height_m: 0.6
  speed_m_s: [0.5, 1.0]
  angle_deg: [0, 360]
  aim_m: 0.1
  wait_s: 10
  stalk_speed_m_s: null
  strike_gap_m: 1.5
  overrun_m: 3
wind:
  breeze_m_s: 0
  gust_m_s: 0
  draught_m_s: 0.1
sensor:
  noise_m_s: 0.025
  apart_m: 0.15
  height_m: 0.15
control:
  air: room
training:
  false_jumps_per_min: 0.13
