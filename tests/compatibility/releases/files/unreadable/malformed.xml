<BidSet xmlns="http://www.ercot.com/schema/2007-06/nodal/ews">
  <tradingDate>2026-07-15</tradingDat>
