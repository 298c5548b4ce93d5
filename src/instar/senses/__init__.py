"""From scans, images and air readings to what a controller uses."""
