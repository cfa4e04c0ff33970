# What the rows of FilterStatus mean. Latched, and sent again when a parameter changes.

std_msgs/Header header
string[] row_names  # configured obstacles, then limits; any further rows are live obstacles
string parameters   # every parameter in force, as JSON
