"""Sensors as their ROS drivers send them.

Layouts, stamps, orders and codes follow each driver's source. True ranges and noise are the makers'
figures, and latencies are guesses. Dropouts and strays are the caller's to add.
"""

import math
from dataclasses import replace

from .clouds import Camera, Lidar3d
from .lidar import Lidar
from .sonar import Sonar

WIDE = 1.5 * math.pi

# fmt: off
LDS_01 = Lidar(  # hls_lfcd_lds_driver, on the TurtleBot3
    beams=360, first_angle=0.0, period=0.2, latency=0.01, sweeps=True, backward=True,
    stamped_at_end=True, range_min=0.12, range_max=3.5, no_echo=0.0, too_near=0.0,
    noise=0.005, relative_noise=0.015, lost_packets=0.005,
)
RPLIDAR_A1 = Lidar(  # sllidar_ros2
    beams=720, period=0.14, latency=0.01, sweeps=True, backward=True,
    range_min=0.15, declared=(0.05, 12.0), too_near=math.inf, noise=0.003, relative_noise=0.007,
)
LD19 = Lidar(  # ldlidar_stl_ros2
    beams=450, beams_vary=3, first_angle=0.0, sweeps=True, backward=True, stamped_at_end=True,
    polled=0.5, range_min=0.02, declared=(0.02, 25.0), no_echo=math.nan, too_near=math.nan,
)
HOKUYO_UST_10LX = Lidar(  # urg_node
    beams=1081, field=WIDE, period=0.025, latency=0.005, sweeps=True,
    range_min=0.06, range_max=10.0, declared=(0.02, 30.0), no_echo=65.533, too_near=0.007,
)
SICK_TIM561 = Lidar(  # sick_scan_xd
    beams=811, field=WIDE, period=1 / 15, latency=0.015, sweeps=True,
    range_max=10.0, declared=(0.0, 100.0), no_echo=0.0, too_near=0.002, noise=0.012,
)
REALSENSE_D435 = Camera(  # realsense2_camera
    mount=(0.0, 0.0, 0.3, -math.pi / 2, 0.0, -math.pi / 2), field=(1.52, 1.01), period=1 / 15,
    latency=0.05, range_min=0.28, range_max=6.0, noise=0.002, relative_noise=0.007,
)
GAZEBO_CAMERA = Camera(  # gz-sensors' depth camera, through ros_gz_bridge
    mount=(0.0, 0.0, 0.3, 0.0, 0.0, 0.0), field=(1.25, 0.99), optical=False, organised=True,
    latency=0.02, range_min=0.3, range_max=10.0, noise=0.0,
)
LIVOX_MID_360 = Lidar3d(  # livox_ros_driver2
    mount=(0.0, 0.0, 0.3, 0.0, 0.0, 0.0), points=20_000, elevations=(-0.122, 0.908), rings=None,
    latency=0.02, range_min=0.1, range_max=40.0, noise=0.015,
)
DRONE_LIDAR = replace(LIVOX_MID_360, mount=(0.0, 0.0, 0.06, 0.0, 0.0, 0.0))
HC_SR04 = Sonar(
    mount=(0.0, 0.0, 0.1, 0.0, 0.0, 0.0), range_min=0.02, range_max=4.0, noise=0.005, latency=0.01,
)
# fmt: on

LIDARS = {
    'LDS-01': LDS_01,
    'RPLIDAR A1': RPLIDAR_A1,
    'LD19': LD19,
    'Hokuyo UST-10LX': HOKUYO_UST_10LX,
    'SICK TiM561': SICK_TIM561,
}
CLOUDS = {
    'RealSense D435': REALSENSE_D435,
    "Gazebo's camera": GAZEBO_CAMERA,
    'Livox Mid-360': LIVOX_MID_360,
}
