<?xml version="1.0"?>
<robot name="furniture">
  <link name="frame">
    <collision><origin xyz="0 0 0.08"/><geometry><box size="0.28 0.34 0.16"/></geometry></collision>
    <collision><origin xyz="0 0 0.27"/><geometry><box size="0.28 0.34 0.02"/></geometry></collision>
  </link>
  <link name="drawer">
    <collision><origin xyz="0 0 0.005"/><geometry><box size="0.27 0.3 0.01"/></geometry></collision>
    <collision><origin xyz="-0.14 0 0.0475"/><geometry><box size="0.01 0.3 0.075"/></geometry></collision>
    <collision><origin xyz="-0.175 0 0.06"/><geometry><box size="0.06 0.02 0.02"/></geometry></collision>
  </link>
  <joint name="rail" type="prismatic">
    <parent link="frame"/><child link="drawer"/><origin xyz="0 0 0.165"/><axis xyz="-1 0 0"/>
    <limit lower="0" upper="0.2" velocity="1" effort="10"/>
  </joint>
</robot>
