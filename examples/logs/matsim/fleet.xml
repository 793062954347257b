<?xml version="1.0" ?>
<!DOCTYPE vehicles SYSTEM "dvrp_vehicles_v1.dtd">
<vehicles>
  <vehicle id="bus" start_link="ab" t_0="0" t_1="600" capacity="3"/>
  <vehicle id="cab" start_link="bc" t_0="0" t_1="600"/>
</vehicles>
