Option Explicit
Option Private Module

#If Mac Then
#Else
Private Declare PtrSafe Function AllowSetForegroundWindow Lib "user32" (ByVal processId As Long) As Long
#End If

' The workbook in which a button was pressed, for as long as that button is at work.
Private caller As Workbook
' For xlsizer addin check, in an Excel that nobody sees: a message is kept, and not shown.
Private isUnattended As Boolean
Private outcome As String

' Every button's callback. Its id is its name in xlsizer/excel/ribbon.py.
Public Sub OnButton(control As IRibbonControl)
    isUnattended = False
    If Not caller Is Nothing Then
        ResumeOrCancel
    ElseIf Not ActiveWorkbook Is Nothing Then
        StartWork control.ID, ActiveWorkbook
    ElseIf control.Tag = "needsWorkbook" Then
        Tell "Open a sizing workbook first. If it is in Protected View, enable editing.", vbInformation
    Else
        StartWork control.ID, ThisWorkbook
    End If
End Sub

Private Sub StartWork(ByVal button As String, ByVal book As Workbook)
    On Error GoTo failed
    ' Esc would stop the macro halfway, and leave Python waiting. Excel resets this when the macro ends.
    Application.EnableCancelKey = xlDisabled
    ForgetFailure
    ' Under manual calculation, a formula among the inputs could still hold an old value.
    If button = "size" Or button = "check" Then
        If Application.Calculation = xlCalculationManual Then Application.Calculate
    End If
#If Mac Then
    StartOnMac button, book.Name
#Else
    Set caller = book
    GoOn CallFor(book, "press", Array(button, ThisWorkbook.Name, isUnattended))
#End If
    Exit Sub
failed:
    Set caller = Nothing
    Tell AfterFailure(button, Err.Description), vbExclamation
End Sub

' A timer's tick can be lost, so a press while work goes on takes that work up again.
Private Sub ResumeOrCancel()
    XlsizerAttend
    If caller Is Nothing Then Exit Sub
    If MsgBox("xlsizer is still at work, or is waiting for you in a window of its own. Cancel that work?", _
        vbQuestion + vbYesNo + vbDefaultButton2, "xlsizer") <> vbYes Then Exit Sub
    Set caller = Nothing
    Application.StatusBar = False
    On Error Resume Next
    CallPython "cancel", Array()
End Sub

' Python answers Chr(2) while its work goes on. Excel is free until it calls again, a second later.
' If Excel refuses the timer, this waits for the work instead.
Private Sub GoOn(ByVal message As String)
    Do While message = Chr$(2)
        If TimerIsSet() Then Exit Sub
        DoEvents
        If caller Is Nothing Then Exit Sub
        message = Attended(0.2)
    Loop
    Set caller = Nothing
    Tell message, vbInformation
End Sub

Private Function TimerIsSet() As Boolean
    On Error GoTo refused
    Application.OnTime Now + TimeSerial(0, 0, 1), "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!XlsizerAttend"
    TimerIsSet = True
refused:
End Function

Public Sub XlsizerAttend()
    Dim cause As String
    If caller Is Nothing Then Exit Sub
    On Error GoTo failed
    Application.EnableCancelKey = xlDisabled
    GoOn Attended(0)
    Exit Sub
failed:
    cause = Err.Description
    Set caller = Nothing
    Application.StatusBar = False
    Tell NoPython(cause), vbExclamation
End Sub

Private Function Attended(ByVal pause As Double) As String
    If IsOpen(caller) Then
        Attended = CallFor(caller, "attend", Array(ThisWorkbook.Name, True, pause))
    Else
        Attended = CallFor(ThisWorkbook, "attend", Array(ThisWorkbook.Name, False, pause))
    End If
End Function

Private Function CallFor(ByVal book As Workbook, ByVal procedure As String, ByVal arguments As Variant) As String
    Dim server As Object
    Set server = PythonServer()
    LetWindowsComeForward
    server.SetAttr server.Module("xlwings._xlwindows"), "BOOK_CALLER", book
    CallFor = CallPython(procedure, arguments)
End Function

' Our windows belong to a process that Excel did not start itself, which Windows would keep in the background.
Private Sub LetWindowsComeForward()
#If Mac Then
#Else
    Const ANY_PROCESS As Long = -1
    On Error Resume Next
    AllowSetForegroundWindow ANY_PROCESS
#End If
End Sub

' A box holds about 1,000 characters, so Python puts Chr(3) between the pages of a longer message.
Private Sub Tell(ByVal message As String, ByVal style As Long)
    Dim page As Variant
    outcome = message
    If message = "" Or isUnattended Then Exit Sub
    For Each page In Split(message, Chr$(3))
        MsgBox page, style, "xlsizer"
    Next page
End Sub

' xlsizer addin check presses a button with this, and then asks for the outcome until it is no longer Chr(2).
Public Sub XlsizerPress(ByVal button As String)
    isUnattended = True
    outcome = Chr$(2)
    StartWork button, ActiveWorkbook
End Sub

Public Function XlsizerOutcome() As String
    XlsizerOutcome = outcome
End Function

Private Function IsOpen(ByVal book As Workbook) As Boolean
    Dim other As Workbook
    IsOpen = book Is ThisWorkbook
    For Each other In Workbooks
        If other Is book Then IsOpen = True
    Next other
End Function

' Python calls these three while a button is at work, on Windows.
Public Function XlsizerAsk(ByVal words As String) As String
    XlsizerAsk = InputBox(words, "xlsizer")
End Function

' A line for each file, or nothing if the user cancels.
Public Function XlsizerPickFiles() As String
    Dim picked As Variant
    picked = Application.GetOpenFilename( _
        "Exports,*.csv;*.tsv;*.txt;*.xlsx;*.xlsm;*.xlsb;*.xls;*.ods;*.xml;*.htm;*.html;*.mhtml,All files,*.*", _
        1, "Pick one or more stock exports", , True)
    If IsArray(picked) Then XlsizerPickFiles = Join(picked, vbLf)
End Function

' Explorer hands the page to the browser. FollowHyperlink would warn that the file may be unsafe.
Public Sub XlsizerShowPage(ByVal path As String)
    Shell """" & Environ("SystemRoot") & "\explorer.exe"" """ & path & """", vbNormalFocus
End Sub
