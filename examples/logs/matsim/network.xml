<?xml version="1.0" encoding="utf-8"?>
<network>
  <nodes><node id="a" x="0" y="0"/><node id="b" x="600" y="0"/><node id="c" x="600" y="800"/></nodes>
  <links>
    <link id="ab" from="a" to="b" length="600" freespeed="10"/>
    <link id="bc" from="b" to="c" length="800" freespeed="10"/>
    <link id="ca" from="c" to="a" length="1000" freespeed="10"/>
  </links>
</network>
