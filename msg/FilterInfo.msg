# What the rows of FilterStatus mean. Latched, and sent again when a parameter changes.

std_msgs/Header header

# A wheeled robot: nearest[0..7], limits, then 'moving' if it heeds what moves.
# Any other: configured obstacles, nearest[0..7] if it has sources, then limits.
string[] row_names  # any further rows are live obstacles
string parameters   # every parameter in force, as JSON
