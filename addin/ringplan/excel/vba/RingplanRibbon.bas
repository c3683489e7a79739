Attribute VB_Name = "RingplanRibbon"
Option Explicit

Public Sub RingplanClick(control As IRibbonControl)
    Select Case control.Tag
        Case "NewPlan": NewPlan
        Case "CheckPlan": CheckPlan
        Case "Solve": Solve
        Case "SolveSelected": SolveSelected
        Case "MakeReport": MakeReport
        Case "StopSolving": StopSolving
        Case "ClearResults": ClearResults
        Case "ShowHelp": ShowHelp
    End Select
End Sub
