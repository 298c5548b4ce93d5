# Five furnished offices, a corridor and a lobby, 14 by 9 m in all, with 1.2 m doorways.
image: offices.png
resolution: 0.05
origin: [-0.2, -0.2, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
