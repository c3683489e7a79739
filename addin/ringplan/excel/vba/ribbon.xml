<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="ringplanTab" label="ringplan">
        <group id="ringplanPlanGroup" label="Plan">
          <button id="ringplanNewPlan" tag="NewPlan" label="New plan" imageMso="FileNew"
                  size="large" onAction="RingplanClick"
                  supertip="Make a workbook to fill in."/>
          <button id="ringplanCheckPlan" tag="CheckPlan" label="Check" imageMso="Spelling"
                  size="large" onAction="RingplanClick"
                  supertip="List the problems in this plan without solving it."/>
        </group>
        <group id="ringplanDesignGroup" label="Design">
          <button id="ringplanSolve" tag="Solve" label="Solve" imageMso="MacroPlay"
                  size="large" onAction="RingplanClick"
                  supertip="Design the network for every scenario."/>
          <button id="ringplanSolveSelected" tag="SolveSelected" label="Solve selected" imageMso="TableRowSelect"
                  size="large" onAction="RingplanClick"
                  supertip="Solve the rows that are selected on Scenarios or Summary."/>
          <button id="ringplanStopSolving" tag="StopSolving" label="Stop" imageMso="CancelRequest"
                  size="large" onAction="RingplanClick"
                  supertip="Keep the best design so far. On Windows, hold Esc instead."/>
          <button id="ringplanClearResults" tag="ClearResults" label="Clear results" imageMso="Clear"
                  size="large" onAction="RingplanClick"
                  supertip="Empty the result sheets. Inputs and your own sheets stay."/>
        </group>
        <group id="ringplanShareGroup" label="Share">
          <button id="ringplanMakeReport" tag="MakeReport" label="Report" imageMso="WebPagePreview"
                  size="large" onAction="RingplanClick"
                  supertip="Solve, and open a page with the comparison, a map and the order list."/>
        </group>
        <group id="ringplanHelpGroup" label="Help">
          <button id="ringplanShowHelp" tag="ShowHelp" label="Help" imageMso="Help"
                  size="large" onAction="RingplanClick"
                  supertip="How to use ringplan."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
