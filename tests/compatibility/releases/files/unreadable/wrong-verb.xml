<RequestMessage xmlns="http://www.ercot.com/schema/2007-06/nodal/ews/message">
  <Header>
    <Verb>delete</Verb><Noun>BidSet</Noun>
    <ReplayDetection><Nonce>AAAA</Nonce><Created>2026-07-14T08:00:00-05:00</Created></ReplayDetection>
    <Revision>1</Revision><Source>QDEMO</Source>
  </Header>
  <Payload>
<BidSet xmlns="http://www.ercot.com/schema/2007-06/nodal/ews">
  <tradingDate>2026-07-15</tradingDate>
  <ASOffer>
    <startTime>2026-07-15T16:00:00-05:00</startTime><endTime>2026-07-15T18:00:00-05:00</endTime>
    <expirationTime>2026-07-14T23:00:00-05:00</expirationTime>
    <resource>PECOS_CT6</resource><asType>Reg-Down</asType>
    <ASPriceCurve>
      <startTime>2026-07-15T16:00:00-05:00</startTime><endTime>2026-07-15T18:00:00-05:00</endTime>
      <RegDown><xvalue>15</xvalue><REGDN>8.50</REGDN><block>VARIABLE</block></RegDown>
    </ASPriceCurve>
  </ASOffer>
</BidSet>
  </Payload>
</RequestMessage>
