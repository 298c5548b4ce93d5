# A quadrotor with a 30 Hz camera on a servo gimbal intercepts a small drone.
format: 1
behaviour: pursuit
duration_s: 15
rate_hz: 30
robot:
  kind: drone
  radius_m: 0.12
  max_speed_m_s: 2.0
  max_turn_rad_s: 2.0
  max_acceleration_m_s2: 5.7  # at its tilt limit of 30 degrees
  head:
    fitted: true
    max_rate_deg_s: 400
prey:
  path: turning
  speed_ratio: 0.5
  distance_m: [3, 5]
  turn_deg_s: 60
  saccades_per_s: 1
  saccade_s: 0.35  # 3 m/s² at 1 m/s
  radius_m: 0.06
  capture_radius_m: 0.18
eye:
  half_view_deg: 35
  latency_s: 0.075
  latency_spread_s: 0.025
  dropped: 0.05
control:
  latency_s: 0.075
