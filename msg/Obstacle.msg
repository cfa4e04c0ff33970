# A round obstacle that moves at a constant velocity.

uint8 SPHERE=0
uint8 CIRCLE=1  # an upright cylinder in 3-D; in 2-D the two are the same

uint8 type
geometry_msgs/Point center
geometry_msgs/Vector3 velocity
float64 radius
