Attribute VB_Name = "Ringplan"
' The buttons. The work is done in Python, by ringplan.excel.
Option Explicit

Public Sub Solve()
    Press "solve"
End Sub

Public Sub SolveSelected()
    Press "solve_selected"
End Sub

Public Sub MakeReport()
    Press "report"
End Sub

Public Sub StopSolving()
    Press "stop"
End Sub

Public Sub CheckPlan()
    Press "check"
End Sub

Public Sub ClearResults()
    Press "clear"
End Sub

Public Sub NewPlan()
    If ActiveWorkbook Is Nothing Then Workbooks.Add ' RunPython needs one
    Press "new"
End Sub

' In VBA, so that it works when Python does not.
Public Sub ShowHelp()
    MsgBox "Fill in Nodes, Links and Demands, and press Solve. The results start on Summary." _
        & vbNewLine & vbNewLine _
        & "Solve selected takes the rows that are selected on Scenarios or Summary. " _
        & "Report solves, and opens a page that you can print or send. " _
        & "Check lists problems without solving." & vbNewLine & vbNewLine _
        & "To stop early with the best design so far, hold Esc (Windows) or press Stop (Mac)." _
        & vbNewLine & vbNewLine _
        & "If the buttons do not work, run  ringplan doctor  in a terminal.", _
        vbInformation, "ringplan"
End Sub

' Shown in place of the traceback when Python cannot start ringplan.
Public Function StartFailure(ByVal logFile As String) As String
    On Error Resume Next
    FileCopy logFile, logFile & ".txt" ' the original is deleted
    On Error GoTo 0
    StartFailure = "ringplan could not run. In a terminal, run  ringplan setup  and then  " _
        & "ringplan doctor. The details are in " & logFile & ".txt"
End Function

' On a Mac, any Python that has loaded xlwings may run this as it exits. They all share one log,
' so a missing log is no failure, and an empty one stays: another Python may yet write to it.
Private Sub CleanUp()
    Dim logFile As String, logged As String
    logFile = Environ("HOME") & "/xlwings.log"
    On Error Resume Next
    logged = ReadFile(logFile)
    Application.StatusBar = False
    Application.ScreenUpdating = True
    If logged <> "" Then
        ShowError logFile
        Kill logFile
    End If
End Sub

Private Sub Press(ByVal action As String)
    Dim reason As String
    On Error GoTo Failed
    reason = Obstacle()
    If reason = "" Then
        RunPython "import ringplan.excel; ringplan.excel.press('" & action & "')"
        Exit Sub
    End If
    MsgBox reason, vbExclamation, "ringplan"
    Exit Sub
Failed:
    MsgBox "ringplan could not start Python: " & Err.Description _
        & " Run  ringplan doctor  in a terminal.", vbExclamation, "ringplan"
End Sub

' RunPython puts the workbook's name in a shell command, and takes orders from some sheets.
Private Function Obstacle() As String
    Dim sheet As Worksheet
    If ActiveWorkbook Is Nothing Then
        Obstacle = "Open a plan first, and enable editing."
        Exit Function
    End If
#If Mac Then
    If ActiveWorkbook.FullName Like "*[$`""|\]*" Or ActiveWorkbook.Name Like "*=*" Then
        Obstacle = "Rename the workbook and its folders so that they hold none of  $ ` "" | \ ="
    End If
#Else
    If ActiveWorkbook.Name Like "*=*" Or ActiveWorkbook.Name Like "*%*%*" Then
        Obstacle = "Rename the workbook so that its name holds no = or %."
    End If
#End If
    For Each sheet In ActiveWorkbook.Worksheets
        If Right$(sheet.Name, 3) = ".py" Or LCase$(sheet.Name) = "ringplan.conf" Then
            Obstacle = "Rename the sheet '" & sheet.Name & "': xlwings would take it for code."
        End If
    Next sheet
End Function
