<?xml version="1.0" encoding="utf-8"?>
<events version="1.0">
  <event time="0.0" type="actend" person="bus" link="ab" actType="BeforeVrpSchedule"/>
  <event time="0.0" type="DRT shift assigned" mode="drt" shift_id="early" vehicle="bus"/>
  <event time="0.0" type="dvrpTaskStarted" person="bus" link="ab" dvrpVehicle="bus" taskType="WAIT_FOR_SHIFT" taskIndex="0" dvrpMode="drt"/>
  <event time="0.0" type="DvrpVehicleCapacityChanged" dvrpMode="drt" vehicleId="bus" newCapacity="3"/>
  <event time="0.0" type="actstart" person="bus" link="ab" actType="DrtWaitForShift"/>
  <event time="0.0" type="actend" person="cab" link="bc" actType="BeforeVrpSchedule"/>
  <event time="0.0" type="dvrpTaskStarted" person="cab" link="bc" dvrpVehicle="cab" taskType="STAY" taskIndex="0" dvrpMode="taxi"/>
  <event time="0.0" type="DvrpVehicleCapacityChanged" dvrpMode="taxi" vehicleId="cab" newCapacity="1"/>
  <event time="0.0" type="actstart" person="cab" link="bc" actType="TaxiStay"/>
  <event time="5.0" type="PassengerRequest booked" mode="drt" request="r1" person="p1,p2"/>
  <event time="5.0" type="DrtRequest submitted" mode="drt" request="r1" person="p1,p2" fromLink="ab" toLink="ca" load="2" earliestDepartureTime="30.0" latestPickupTime="Infinity"/>
  <event time="6.0" type="PassengerRequest scheduled" mode="drt" request="r1" person="p1,p2" vehicle="bus"/>
  <event time="8.0" type="departure" person="p0" link="ca" legMode="drt"/>
  <event time="8.0" type="DrtRequest submitted" mode="drt" request="r0" person="p0" fromLink="ca" toLink="bc" load="1" earliestDepartureTime="8.0"/>
  <event time="8.0" type="passenger waiting" mode="drt" request="r0" person="p0"/>
  <event time="9.0" type="PassengerRequest rejected" mode="drt" request="r0" person="p0" cause="no_insertion_found"/>
  <event time="10.0" type="actend" person="bus" link="ab" actType="DrtWaitForShift"/>
  <event time="10.0" type="dvrpTaskEnded" person="bus" link="ab" dvrpVehicle="bus" taskType="WAIT_FOR_SHIFT" taskIndex="0" dvrpMode="drt"/>
  <event time="10.0" type="DRT shift started" mode="drt" shift_id="early" vehicle="bus" link="ab"/>
  <event time="10.0" type="dvrpTaskStarted" person="bus" link="ab" dvrpVehicle="bus" taskType="STOP" taskIndex="1" dvrpMode="drt"/>
  <event time="10.0" type="actstart" person="bus" link="ab" actType="DrtBusStop"/>
  <event time="20.0" type="PersonEntersVehicle" person="p9" vehicle="private"/>
  <event time="30.0" type="departure" person="p1" link="ab" legMode="drt"/>
  <event time="30.0" type="passenger waiting" mode="drt" request="r1" person="p1"/>
  <event time="30.0" type="departure" person="p2" link="ab" legMode="drt"/>
  <event time="30.0" type="passenger waiting" mode="drt" request="r1" person="p2"/>
  <event time="40.0" type="PersonEntersVehicle" person="p1" vehicle="bus"/>
  <event time="40.0" type="passenger picked up" person="p1" mode="drt" request="r1" vehicle="bus"/>
  <event time="40.0" type="PersonEntersVehicle" person="p2" vehicle="bus"/>
  <event time="40.0" type="passenger picked up" person="p2" mode="drt" request="r1" vehicle="bus"/>
  <event time="40.0" type="actend" person="bus" link="ab" actType="DrtBusStop"/>
  <event time="40.0" type="dvrpTaskEnded" person="bus" link="ab" dvrpVehicle="bus" taskType="STOP" taskIndex="1" dvrpMode="drt"/>
  <event time="40.0" type="dvrpTaskStarted" person="bus" link="ab" dvrpVehicle="bus" taskType="DRIVE" taskIndex="2" dvrpMode="drt"/>
  <event time="40.0" type="departure" person="bus" link="ab" legMode="car"/>
  <event time="40.0" type="PersonEntersVehicle" person="bus" vehicle="bus"/>
  <event time="40.0" type="vehicle enters traffic" person="bus" link="ab" vehicle="bus"/>
  <event time="41.0" type="left link" link="ab" vehicle="bus"/>
  <event time="41.0" type="entered link" link="bc" vehicle="bus"/>
  <event time="50.0" type="departure" person="p3" link="bc" legMode="drt"/>
  <event time="50.0" type="DrtRequest submitted" mode="drt" request="r2" person="p3" fromLink="bc" toLink="ca" load="1" earliestDepartureTime="50.0" latestPickupTime="120.0" latestDropoffTime="400.0" maxRideDuration="101.0"/>
  <event time="50.0" type="passenger waiting" mode="drt" request="r2" person="p3"/>
  <event time="51.0" type="PassengerRequest scheduled" mode="drt" request="r2" person="p3" vehicle="bus"/>
  <event time="60.0" type="departure" person="p4" link="ab" legMode="taxi"/>
  <event time="60.0" type="DrtRequest submitted" mode="taxi" request="r3" person="p4" fromLink="ab" toLink="bc" load="1" earliestDepartureTime="60.0" maxRideDuration="1.7976931348623157E308"/>
  <event time="60.0" type="passenger waiting" mode="taxi" request="r3" person="p4"/>
  <event time="61.0" type="PassengerRequest scheduled" mode="taxi" request="r3" person="p4" vehicle="cab"/>
  <event time="61.0" type="actend" person="cab" link="bc" actType="TaxiStay"/>
  <event time="61.0" type="dvrpTaskEnded" person="cab" link="bc" dvrpVehicle="cab" taskType="STAY" taskIndex="0" dvrpMode="taxi"/>
  <event time="61.0" type="dvrpTaskStarted" person="cab" link="bc" dvrpVehicle="cab" taskType="EMPTY_DRIVE" taskIndex="1" dvrpMode="taxi"/>
  <event time="61.0" type="departure" person="cab" link="bc" legMode="car"/>
  <event time="61.0" type="PersonEntersVehicle" person="cab" vehicle="cab"/>
  <event time="61.0" type="vehicle enters traffic" person="cab" link="bc" vehicle="cab"/>
  <event time="62.0" type="left link" link="bc" vehicle="cab"/>
  <event time="62.0" type="entered link" link="ca" vehicle="cab"/>
  <event time="121.0" type="vehicle leaves traffic" person="bus" link="bc" vehicle="bus"/>
  <event time="121.0" type="PersonLeavesVehicle" person="bus" vehicle="bus"/>
  <event time="121.0" type="arrival" person="bus" link="bc" legMode="car"/>
  <event time="121.0" type="dvrpTaskEnded" person="bus" link="bc" dvrpVehicle="bus" taskType="DRIVE" taskIndex="2" dvrpMode="drt"/>
  <event time="121.0" type="dvrpTaskStarted" person="bus" link="bc" dvrpVehicle="bus" taskType="STOP" taskIndex="3" dvrpMode="drt"/>
  <event time="121.0" type="actstart" person="bus" link="bc" actType="DrtBusStop"/>
  <event time="151.0" type="PersonEntersVehicle" person="p3" vehicle="bus"/>
  <event time="151.0" type="passenger picked up" person="p3" mode="drt" request="r2" vehicle="bus"/>
  <event time="151.0" type="actend" person="bus" link="bc" actType="DrtBusStop"/>
  <event time="151.0" type="dvrpTaskEnded" person="bus" link="bc" dvrpVehicle="bus" taskType="STOP" taskIndex="3" dvrpMode="drt"/>
  <event time="151.0" type="dvrpTaskStarted" person="bus" link="bc" dvrpVehicle="bus" taskType="DRIVE" taskIndex="4" dvrpMode="drt"/>
  <event time="151.0" type="departure" person="bus" link="bc" legMode="car"/>
  <event time="151.0" type="PersonEntersVehicle" person="bus" vehicle="bus"/>
  <event time="151.0" type="vehicle enters traffic" person="bus" link="bc" vehicle="bus"/>
  <event time="152.0" type="left link" link="bc" vehicle="bus"/>
  <event time="152.0" type="entered link" link="ca" vehicle="bus"/>
  <event time="163.0" type="left link" link="ca" vehicle="cab"/>
  <event time="163.0" type="entered link" link="ab" vehicle="cab"/>
  <event time="223.0" type="vehicle leaves traffic" person="cab" link="ab" vehicle="cab"/>
  <event time="223.0" type="PersonLeavesVehicle" person="cab" vehicle="cab"/>
  <event time="223.0" type="arrival" person="cab" link="ab" legMode="car"/>
  <event time="223.0" type="dvrpTaskEnded" person="cab" link="ab" dvrpVehicle="cab" taskType="EMPTY_DRIVE" taskIndex="1" dvrpMode="taxi"/>
  <event time="223.0" type="dvrpTaskStarted" person="cab" link="ab" dvrpVehicle="cab" taskType="PICKUP" taskIndex="2" dvrpMode="taxi"/>
  <event time="223.0" type="actstart" person="cab" link="ab" actType="TaxiPickup"/>
  <event time="223.0" type="PersonEntersVehicle" person="p4" vehicle="cab"/>
  <event time="223.0" type="passenger picked up" person="p4" mode="taxi" request="r3" vehicle="cab"/>
  <event time="243.0" type="actend" person="cab" link="ab" actType="TaxiPickup"/>
  <event time="243.0" type="dvrpTaskEnded" person="cab" link="ab" dvrpVehicle="cab" taskType="PICKUP" taskIndex="2" dvrpMode="taxi"/>
  <event time="243.0" type="dvrpTaskStarted" person="cab" link="ab" dvrpVehicle="cab" taskType="OCCUPIED_DRIVE" taskIndex="3" dvrpMode="taxi"/>
  <event time="243.0" type="departure" person="cab" link="ab" legMode="car"/>
  <event time="243.0" type="PersonEntersVehicle" person="cab" vehicle="cab"/>
  <event time="243.0" type="vehicle enters traffic" person="cab" link="ab" vehicle="cab"/>
  <event time="244.0" type="left link" link="ab" vehicle="cab"/>
  <event time="244.0" type="entered link" link="bc" vehicle="cab"/>
  <event time="252.0" type="vehicle leaves traffic" person="bus" link="ca" vehicle="bus"/>
  <event time="252.0" type="PersonLeavesVehicle" person="bus" vehicle="bus"/>
  <event time="252.0" type="arrival" person="bus" link="ca" legMode="car"/>
  <event time="252.0" type="dvrpTaskEnded" person="bus" link="ca" dvrpVehicle="bus" taskType="DRIVE" taskIndex="4" dvrpMode="drt"/>
  <event time="252.0" type="dvrpTaskStarted" person="bus" link="ca" dvrpVehicle="bus" taskType="STOP" taskIndex="5" dvrpMode="drt"/>
  <event time="252.0" type="actstart" person="bus" link="ca" actType="DrtBusStop"/>
  <event time="252.0" type="passenger dropped off" person="p1" mode="drt" request="r1" vehicle="bus"/>
  <event time="252.0" type="PersonLeavesVehicle" person="p1" vehicle="bus"/>
  <event time="252.0" type="arrival" person="p1" link="ca" legMode="drt"/>
  <event time="252.0" type="passenger dropped off" person="p2" mode="drt" request="r1" vehicle="bus"/>
  <event time="252.0" type="PersonLeavesVehicle" person="p2" vehicle="bus"/>
  <event time="252.0" type="arrival" person="p2" link="ca" legMode="drt"/>
  <event time="252.0" type="passenger dropped off" person="p3" mode="drt" request="r2" vehicle="bus"/>
  <event time="252.0" type="PersonLeavesVehicle" person="p3" vehicle="bus"/>
  <event time="252.0" type="arrival" person="p3" link="ca" legMode="drt"/>
  <event time="282.0" type="actend" person="bus" link="ca" actType="DrtBusStop"/>
  <event time="282.0" type="dvrpTaskEnded" person="bus" link="ca" dvrpVehicle="bus" taskType="STOP" taskIndex="5" dvrpMode="drt"/>
  <event time="282.0" type="DRT shift break started" mode="drt" shift_id="early" vehicle="bus" link="ca"/>
  <event time="282.0" type="dvrpTaskStarted" person="bus" link="ca" dvrpVehicle="bus" taskType="SHIFT_BREAK" taskIndex="6" dvrpMode="drt"/>
  <event time="282.0" type="actstart" person="bus" link="ca" actType="DrtShiftBreak"/>
  <event time="324.0" type="vehicle leaves traffic" person="cab" link="bc" vehicle="cab"/>
  <event time="324.0" type="PersonLeavesVehicle" person="cab" vehicle="cab"/>
  <event time="324.0" type="arrival" person="cab" link="bc" legMode="car"/>
  <event time="324.0" type="dvrpTaskEnded" person="cab" link="bc" dvrpVehicle="cab" taskType="OCCUPIED_DRIVE" taskIndex="3" dvrpMode="taxi"/>
  <event time="324.0" type="dvrpTaskStarted" person="cab" link="bc" dvrpVehicle="cab" taskType="DROPOFF" taskIndex="4" dvrpMode="taxi"/>
  <event time="324.0" type="actstart" person="cab" link="bc" actType="TaxiDropoff"/>
  <event time="334.0" type="passenger dropped off" person="p4" mode="taxi" request="r3" vehicle="cab"/>
  <event time="334.0" type="PersonLeavesVehicle" person="p4" vehicle="cab"/>
  <event time="334.0" type="arrival" person="p4" link="bc" legMode="taxi"/>
  <event time="334.0" type="actend" person="cab" link="bc" actType="TaxiDropoff"/>
  <event time="334.0" type="dvrpTaskEnded" person="cab" link="bc" dvrpVehicle="cab" taskType="DROPOFF" taskIndex="4" dvrpMode="taxi"/>
  <event time="334.0" type="dvrpTaskStarted" person="cab" link="bc" dvrpVehicle="cab" taskType="STAY" taskIndex="5" dvrpMode="taxi"/>
  <event time="334.0" type="actstart" person="cab" link="bc" actType="TaxiStay"/>
  <event time="342.0" type="actend" person="bus" link="ca" actType="DrtShiftBreak"/>
  <event time="342.0" type="dvrpTaskEnded" person="bus" link="ca" dvrpVehicle="bus" taskType="SHIFT_BREAK" taskIndex="6" dvrpMode="drt"/>
  <event time="342.0" type="DRT shift break ended" mode="drt" shift_id="early" vehicle="bus" link="ca"/>
  <event time="342.0" type="dvrpTaskStarted" person="bus" link="ca" dvrpVehicle="bus" taskType="DRIVE" taskIndex="7" dvrpMode="drt"/>
  <event time="342.0" type="departure" person="bus" link="ca" legMode="car"/>
  <event time="342.0" type="PersonEntersVehicle" person="bus" vehicle="bus"/>
  <event time="342.0" type="vehicle enters traffic" person="bus" link="ca" vehicle="bus"/>
  <event time="343.0" type="left link" link="ca" vehicle="bus"/>
  <event time="343.0" type="entered link" link="ab" vehicle="bus"/>
  <event time="403.0" type="vehicle leaves traffic" person="bus" link="ab" vehicle="bus"/>
  <event time="403.0" type="PersonLeavesVehicle" person="bus" vehicle="bus"/>
  <event time="403.0" type="arrival" person="bus" link="ab" legMode="car"/>
  <event time="403.0" type="dvrpTaskEnded" person="bus" link="ab" dvrpVehicle="bus" taskType="DRIVE" taskIndex="7" dvrpMode="drt"/>
  <event time="403.0" type="DRT shift ended" mode="drt" shift_id="early" vehicle="bus" link="ab"/>
  <event time="403.0" type="dvrpTaskStarted" person="bus" link="ab" dvrpVehicle="bus" taskType="SHIFT_CHANGEOVER" taskIndex="8" dvrpMode="drt"/>
  <event time="403.0" type="actstart" person="bus" link="ab" actType="DrtShiftChangeover"/>
  <event time="600.0" type="actend" person="bus" link="ab" actType="DrtShiftChangeover"/>
  <event time="600.0" type="dvrpTaskEnded" person="bus" link="ab" dvrpVehicle="bus" taskType="SHIFT_CHANGEOVER" taskIndex="8" dvrpMode="drt"/>
  <event time="600.0" type="actstart" person="bus" link="ab" actType="AfterVrpSchedule"/>
  <event time="600.0" type="actend" person="cab" link="bc" actType="TaxiStay"/>
  <event time="600.0" type="dvrpTaskEnded" person="cab" link="bc" dvrpVehicle="cab" taskType="STAY" taskIndex="5" dvrpMode="taxi"/>
  <event time="600.0" type="actstart" person="cab" link="bc" actType="AfterVrpSchedule"/>
</events>
