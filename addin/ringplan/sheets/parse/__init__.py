"""From grids of cells to a checked plan.

``plan.parse_plan`` makes these passes, in this order. Each adds to one list of problems.

1. Tables (``layout.find``). For each sheet: its ``header``, the columns known by their
   ``contents``, the ``forecasts``, the ``columns`` that are read, the ``rows`` of data, and what is
   left ``unread``. A matrix is only recognised. The traffic unit is read here, since the headings
   of the later sheets need it.
2. Money (``money``). One currency, period and scale, before any amount is converted.
3. Sheets (``sheets``). Each table becomes a part of the plan, after the sheets that it refers to.
   ``table.Row`` reads a cell, and asks ``units.evidence`` for its unit.
4. Remarks (``doubts.assumed_units``, ``doubts.lengths``, ``layout.find``). Units that were only
   assumed, lengths that do not fit the map, and cells that are struck through or merged.
   If there is any error, the reading stops after this pass.
5. Account (``account``). What was read, for the planner to compare with the workbook.
6. Doubts (``doubts.sizes``). Numbers in the finished plan that can hardly be meant.
"""
