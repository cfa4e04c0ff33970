# All live obstacles at header.stamp, in the filter's frame_id. Each message replaces the last,
# and an empty one says that none is in sight.

std_msgs/Header header
Obstacle[] obstacles
