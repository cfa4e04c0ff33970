<?xml version="1.0" encoding="UTF-8"?>
<!-- A Fast DDS profile for a process that publishes large point clouds with best effort. The default
     shared-memory segment, of 0.5 MB, is overwritten before such a cloud has been read. The segment
     belongs to the publisher, so it is the sensor's driver that needs this. docs/sensors.md has more. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>large_segment</transport_id>
      <type>SHM</type>
      <!-- In bytes. It should hold several clouds. -->
      <segment_size>33554432</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_clouds" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>large_segment</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
