# What a program printed, the keys under `outputs`, and the number that a person reads there.
# `right: null` means that the number is missing. With `refusal`, it is missing for that cause.
- case: stacked headings
  text: |2
      Junction results
      ---------------------------------------
                 Demand      Head  Pressure
      Node          L/s         m         m
      ---------------------------------------
      A            5.00    142.50     32.50
      B            7.00    139.25     21.25
  keys: {row: B, column: Pressure}
  right: 21.25
- {case: a pandas frame, text: "   cost  peak\n0   5.0   3.0\n", keys: {column: cost}, right: 5}
- {case: an R frame, text: "  nse kge\n1 0.8 0.7\n", keys: {column: nse}, right: 0.8}
- {case: a heading of two words, text: "Node Name   cost  peak\nA           5.0   3.0\n", keys: {column: cost}, right: 5}
- {case: a name of two words, text: "id      cost  peak\nTank 1  5.0   3.0\n", keys: {column: cost}, right: 5}
- {case: an empty cell, text: "id  cost  peak\nA         3.0\n", keys: {column: cost}, right: null}
- case: fields that touch
  text: "UNIT  DAY   AREAkm2  RAINmm  FLOWmm\n   1    1.25000E+01   4.000   1.500\n"
  keys: {row: 1, column: RAINmm}
  right: 4
- case: a row of the next table
  text: &two-tables |2
      Overflow table
      -------------------------
      Node     Hours     Volume
      -------------------------
      7         1.50      0.250


      Pipe table
      -------------------------
      Link      Peak      Speed
      -------------------------
      7         4.00       2.10
      8         9.00       3.30
  keys: {after: Overflow table, row: "8", column: Volume}
  right: null
- {case: the table's last row, text: *two-tables, keys: {after: Overflow table, row: -1, column: Volume}, right: 0.25}
- {case: a row that is absent when all is well, text: *two-tables, keys: {after: Overflow table, row: "8", column: Volume, if_absent: 0}, right: 0}
- case: a table that was not printed
  text: |2
      **************
      Overflow table
      **************

      Nothing overflowed.


      *************
      Storage table
      *************

      Unit     Mean    Most
      ---------------------
      basin   1.437   2.527
  keys: {after: Overflow table, row: basin, column: 3}
  right: null
- {case: R's index, text: "[1] 0.8312\n", keys: {}, right: 0.8312}
- {case: R's index after a label, text: "NSE: [1] 0.8312\n", keys: {after: NSE}, right: 0.8312}
- {case: colour codes, text: " cost \e[32m12.5\e[0m\n", keys: {after: cost}, right: 12.5}
- {case: a blank value, text: "cost=  peak=3.2\n", keys: {after: cost}, right: null}
- {case: words for a value, text: "cost: failed (error 42)\n", keys: {after: cost}, right: null}
- {case: a spreadsheet's error, text: "cost #DIV/0!\n", keys: {after: cost}, right: null}
- {case: a dash for a minus, text: "cost –5.0\n", keys: {after: cost}, right: -5}
- {case: thousands by spaces, text: " COST = 1 234 567.5\n", keys: {after: COST}, right: 1234567.5, refusal: one number or several}
- {case: thousands by narrow spaces, text: " COST = 1\u202f234,5\n", keys: {after: COST, decimal: comma}, right: 1234.5}
- {case: a minus that touches, text: "  12.500-100.250\n", keys: {last: true}, right: -100.25}
- {case: exponents that touch, text: " 0.1250E+02-0.1002E+03\n", keys: {last: true}, right: -100.2}
- {case: stars that touch, text: "  12.500********  12.000\n", keys: {column: 2}, right: null}
- {case: two stars, text: " NFAIL= ** COST= 5.0\n", keys: {after: "NFAIL="}, right: null}
- {case: numbers that touch, text: "1234.5671234.567  12.000\n", keys: {column: 2}, right: 1234.567, refusal: run together}
