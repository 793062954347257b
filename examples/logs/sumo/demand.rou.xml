<routes>
    <vType id="cab" vClass="taxi" personCapacity="2" containerCapacity="1" loadingDuration="10" speedDev="0">
        <param key="has.taxi.device" value="true"/>
        <param key="device.taxi.dropOffDuration" value="10"/>
    </vType>
    <vehicle id="cab1" type="cab" depart="0"><route edges="AB"/></vehicle>
    <vehicle id="cab2" type="cab" depart="0"><route edges="CD"/></vehicle>
    <person id="single" depart="0" departPos="100">
        <ride from="AB" to="CD" arrivalPos="200" lines="taxi"/>
    </person>
    <person id="pair1" depart="20" departPos="150">
        <ride from="DA" busStop="market" lines="taxi" group="pair"/>
    </person>
    <person id="pair2" depart="20" departPos="150">
        <ride from="DA" busStop="market" lines="taxi" group="pair"/>
    </person>
    <container id="parcel" depart="150" departPos="50">
        <transport from="DA" to="AB" arrivalPos="300" lines="taxi"/>
    </container>
    <person id="errand" depart="200" departPos="60">
        <ride from="CD" to="DA" arrivalPos="100" lines="taxi"/>
        <stop duration="60"/>
        <ride to="BC" arrivalPos="250" lines="taxi"/>
    </person>
</routes>
