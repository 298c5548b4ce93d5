# An open hall and two store rooms, 13 by 9 m in all, with 1.6 m doorways.
image: hall.png
resolution: 0.05
origin: [-0.2, -0.2, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
