<?xml version="1.0" encoding="utf-8"?>
<events version="1.0">
  <event time="0.0" type="actend" person="bus" link="ab" actType="BeforeVrpSchedule"/>
  <event time="5.0" type="PassengerRequest booked" request="r1" person="p1,p2"/>
  <event time="5.0" type="DrtRequest submitted" request="r1" person="p1,p2" fromLink="ab" toLink="ca" earliestDepartureTime="30.0" latestPickupTime="Infinity"/>
  <event time="6.0" type="PassengerRequest scheduled" request="r1" vehicle="bus"/>
  <event time="9.0" type="PassengerRequest rejected" request="r0" person="p0"/>
  <event time="20.0" type="PersonEntersVehicle" person="p9" vehicle="private"/>
  <event time="30.0" type="PersonEntersVehicle" person="p1" vehicle="bus"/>
  <event time="30.0" type="passenger picked up" person="p1" request="r1" vehicle="bus"/>
  <event time="30.0" type="PersonEntersVehicle" person="p2" vehicle="bus"/>
  <event time="30.0" type="passenger picked up" person="p2" request="r1" vehicle="bus"/>
  <event time="31.0" type="departure" person="bus" link="ab"/>
  <event time="31.0" type="PersonEntersVehicle" person="bus" vehicle="bus"/>
  <event time="32.0" type="entered link" link="bc" vehicle="bus"/>
  <event time="40.0" type="DrtRequest submitted" request="r2" person="p3" fromLink="bc" toLink="ca" latestPickupTime="120.0"/>
  <event time="41.0" type="PassengerRequest scheduled" request="r2" vehicle="bus"/>
  <event time="112.0" type="arrival" person="bus" link="bc"/>
  <event time="140.0" type="PersonEntersVehicle" person="p3" vehicle="bus"/>
  <event time="140.0" type="passenger picked up" person="p3" request="r2" vehicle="bus"/>
  <event time="141.0" type="departure" person="bus" link="bc"/>
  <event time="142.0" type="entered link" link="ca" vehicle="bus"/>
  <event time="242.0" type="arrival" person="bus" link="ca"/>
  <event time="243.0" type="PersonLeavesVehicle" person="p1" vehicle="bus"/>
  <event time="243.0" type="passenger dropped off" person="p1" request="r1" vehicle="bus"/>
  <event time="243.0" type="PersonLeavesVehicle" person="p2" vehicle="bus"/>
  <event time="243.0" type="passenger dropped off" person="p2" request="r1" vehicle="bus"/>
  <event time="243.0" type="PersonLeavesVehicle" person="p3" vehicle="bus"/>
  <event time="243.0" type="passenger dropped off" person="p3" request="r2" vehicle="bus"/>
</events>
