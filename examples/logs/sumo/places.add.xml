<additional>
    <busStop id="market" lane="BC_0" startPos="100" endPos="140"/>
</additional>
