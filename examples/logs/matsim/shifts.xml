<?xml version="1.0" encoding="utf-8"?>
<shifts>
  <shift id="early" start="10" end="450"><break earliestStart="250" latestEnd="400" duration="60"/></shift>
</shifts>
