<?xml version="1.0" encoding="UTF-8"?>
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50">
    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,400.00,300.00" origBoundary="0.00,0.00,400.00,300.00" projParameter="!"/>
    <edge id=":A_0" function="internal">
        <lane id=":A_0_0" index="0" speed="3.90" length="2.58" shape="-1.60,0.00 -1.50,-0.70 -1.20,-1.20 -0.70,-1.50 0.00,-1.60"/>
    </edge>
    <edge id=":B_0" function="internal">
        <lane id=":B_0_0" index="0" speed="3.90" length="2.58" shape="400.00,-1.60 400.70,-1.50 401.20,-1.20 401.50,-0.70 401.60,0.00"/>
    </edge>
    <edge id=":C_0" function="internal">
        <lane id=":C_0_0" index="0" speed="3.90" length="2.58" shape="401.60,300.00 401.50,300.70 401.20,301.20 400.70,301.50 400.00,301.60"/>
    </edge>
    <edge id=":D_0" function="internal">
        <lane id=":D_0_0" index="0" speed="3.90" length="2.58" shape="0.00,301.60 -0.70,301.50 -1.20,301.20 -1.50,300.70 -1.60,300.00"/>
    </edge>
    <edge id="AB" from="A" to="B" priority="-1">
        <lane id="AB_0" index="0" speed="10.00" length="400.00" shape="0.00,-1.60 400.00,-1.60"/>
    </edge>
    <edge id="BC" from="B" to="C" priority="-1">
        <lane id="BC_0" index="0" speed="10.00" length="300.00" shape="401.60,0.00 401.60,300.00"/>
    </edge>
    <edge id="CD" from="C" to="D" priority="-1">
        <lane id="CD_0" index="0" speed="10.00" length="400.00" shape="400.00,301.60 0.00,301.60"/>
    </edge>
    <edge id="DA" from="D" to="A" priority="-1">
        <lane id="DA_0" index="0" speed="10.00" length="300.00" shape="-1.60,300.00 -1.60,0.00"/>
    </edge>
    <junction id="A" type="priority" x="0.00" y="0.00" incLanes="DA_0" intLanes=":A_0_0" shape="-3.20,0.00 0.00,0.00 0.00,-3.20 -1.78,-2.84 -2.40,-2.40 -2.84,-1.78 -3.11,-0.98">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="B" type="priority" x="400.00" y="0.00" incLanes="AB_0" intLanes=":B_0_0" shape="400.00,0.00 403.20,0.00 402.84,-1.78 402.40,-2.40 401.78,-2.84 400.98,-3.11 400.00,-3.20">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="C" type="priority" x="400.00" y="300.00" incLanes="BC_0" intLanes=":C_0_0" shape="403.20,300.00 400.00,300.00 400.00,303.20 401.78,302.84 402.40,302.40 402.84,301.78 403.11,300.98">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="D" type="priority" x="0.00" y="300.00" incLanes="CD_0" intLanes=":D_0_0" shape="0.00,303.20 0.00,300.00 -3.20,300.00 -2.84,301.78 -2.40,302.40 -1.78,302.84 -0.98,303.11">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <connection from="AB" to="BC" fromLane="0" toLane="0" via=":B_0_0" dir="l" state="M"/>
    <connection from="BC" to="CD" fromLane="0" toLane="0" via=":C_0_0" dir="l" state="M"/>
    <connection from="CD" to="DA" fromLane="0" toLane="0" via=":D_0_0" dir="l" state="M"/>
    <connection from="DA" to="AB" fromLane="0" toLane="0" via=":A_0_0" dir="l" state="M"/>
    <connection from=":A_0" to="AB" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":B_0" to="BC" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":C_0" to="CD" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":D_0" to="DA" fromLane="0" toLane="0" dir="l" state="M"/>
</net>
