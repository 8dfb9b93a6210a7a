Option Explicit
Option Private Module

' The workbook in which a button was pressed, for as long as that button is at work.
Private caller As Workbook

' Every button's callback. Its id is its name in xlsizer/excel/ribbon.py.
Public Sub OnButton(control As IRibbonControl)
    Dim pressedIn As Workbook
    On Error GoTo unreachable
    If Not caller Is Nothing Then
        MsgBox "xlsizer is still at work. If a window of its own is open, finish or cancel that.", vbInformation, "xlsizer"
        Exit Sub
    End If
    Set pressedIn = ActiveWorkbook
    If pressedIn Is Nothing Then
        If control.Tag = "needsWorkbook" Then
            MsgBox "Open a sizing workbook first. If it is in Protected View, enable editing.", vbInformation, "xlsizer"
            Exit Sub
        End If
        Set pressedIn = ThisWorkbook
    End If
    ForgetFailure
#If Mac Then
    StartOnMac control.ID, pressedIn.Name
#Else
    Set caller = pressedIn
    Attend caller, "press", Array(control.ID, ThisWorkbook.Name)
#End If
    Exit Sub
unreachable:
    Set caller = Nothing
    MsgBox NoPython(Err.Description), vbExclamation, "xlsizer"
End Sub

' Python answers Chr(2) while its work goes on. Excel is free until it calls again, a second later.
Private Sub Attend(ByVal book As Workbook, ByVal procedure As String, ByVal arguments As Variant)
    Dim message As String
    message = CallFor(book, procedure, arguments)
    If message = Chr$(2) Then
        Application.OnTime Now + TimeSerial(0, 0, 1), "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!XlsizerAttend"
    Else
        Set caller = Nothing
        If message <> "" Then MsgBox message, vbInformation, "xlsizer"
    End If
End Sub

Private Function CallFor(ByVal book As Workbook, ByVal procedure As String, ByVal arguments As Variant) As String
    Dim server As Object
    Set server = PythonServer()
    server.SetAttr server.Module("xlwings._xlwindows"), "BOOK_CALLER", book
    CallFor = CallPython(procedure, arguments)
End Function

' For xlsizer addin check, in an Excel that nobody sees: a button's work from start to end, and its message.
Public Function XlsizerPress(ByVal button As String) As String
    Dim book As Workbook, message As String
    On Error GoTo unreachable
    Set book = ActiveWorkbook
    message = CallFor(book, "press", Array(button, ThisWorkbook.Name))
    Do While message = Chr$(2)
        message = CallFor(book, "attend", Array(ThisWorkbook.Name, True))
    Loop
    XlsizerPress = message
    Exit Function
unreachable:
    XlsizerPress = NoPython(Err.Description)
End Function

Public Sub XlsizerAttend()
    On Error GoTo unreachable
    If IsOpen(caller) Then
        Attend caller, "attend", Array(ThisWorkbook.Name, True)
    Else
        Attend ThisWorkbook, "attend", Array(ThisWorkbook.Name, False)
    End If
    Exit Sub
unreachable:
    Set caller = Nothing
    Application.StatusBar = False
    MsgBox NoPython(Err.Description), vbExclamation, "xlsizer"
End Sub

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
