<?xml version="1.0" encoding="UTF-8"?>
<!-- By default Fast DDS drops a reply if it has not found the client within 0.1 s, as on a busy machine. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <data_writer profile_name="service">
    <qos><reliability><kind>RELIABLE</kind><max_blocking_time><sec>5</sec></max_blocking_time></reliability></qos>
  </data_writer>
</profiles>
