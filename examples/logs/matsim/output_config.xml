<?xml version="1.0" encoding="utf-8"?>
<config>
  <module name="multiModeDrt">
    <parameterset type="drt"><param name="mode" value="drt"/><param name="stopDuration" value="30.0"/></parameterset>
  </module>
  <module name="multiModeTaxi">
    <parameterset type="taxi">
      <param name="dropoffDuration" value="10.0"/><param name="mode" value="taxi"/><param name="pickupDuration" value="20.0"/>
    </parameterset>
  </module>
</config>
