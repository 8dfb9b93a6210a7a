Option Explicit
Option Private Module

' How Python is started. xlwings would take these settings from the active workbook or from files beside it,
' which would let a workbook choose the program that runs. Here they are fixed when the add-in is built.

' A start that fails may take a minute, so a sheet of formulas must not try it for each cell.
Private Const SECONDS_TO_REMEMBER As Long = 10
Private failure As String
Private failedAt As Date
Private isFailureShown As Boolean
Private wasRunning As Boolean
Private restarts As Long
Private pressedOnMac As String

Private Function Interpreter() As String
    Interpreter = @INTERPRETER@
End Function

' Called by xlwings' XLPyLoadDLL.
Function GetConfig(ByVal key As String, Optional ByVal fallback As String = "") As String
    If key = "INTERPRETER_WIN" Then GetConfig = Interpreter() Else GetConfig = fallback
End Function

' Called by xlwings' XLPy. -I keeps the current folder, which may be a workbook's, off Python's path.
' With /C, the shell ends when Python does, and the DLL stops waiting for it.
Function XLPyCommand() As String
    Dim server As String
    server = Quoted(Interpreter()) & " -I -B -c " & Quoted("@SERVE@")
    ' The DLL keeps a class id for each command, and a dead server may still hold the last one.
    If restarts > 0 Then server = server & " " & restarts
    XLPyCommand = Quoted(Environ("SystemRoot") & "\System32\cmd.exe") & " /D /C " & Quoted(server)
End Function

Private Function Quoted(ByVal words As String) As String
    Quoted = """" & words & """"
End Function

' The DLL starts the server if it is not running, or has died.
Function PythonServer() As Object
    If failure <> "" And Abs(DateDiff("s", failedAt, Now)) <= SECONDS_TO_REMEMBER Then
        Err.Raise 1000, Description:=failure
    End If
    failure = ""
    On Error GoTo failed
    Set PythonServer = XLPy
    wasRunning = True
    Exit Function
failed:
    If wasRunning Then
        wasRunning = False
        restarts = restarts + 1
        Resume
    End If
    failure = Err.Description
    failedAt = Now
    Err.Raise 1000, Description:=failure
End Function

Sub ForgetFailure()
    failure = ""
    isFailureShown = False
End Sub

' No workbook is passed: xlwings would search it for sheets of code.
Function CallPython(ByVal procedure As String, ByVal arguments As Variant) As Variant
    Dim server As Object
    Set server = PythonServer()
    CallPython = server.CallUDF("xlsizer.excel.udfs", procedure, arguments)
End Function

Function NoPython(ByVal cause As String) As String
#If Mac Then
    NoPython = "xlsizer cannot start Python. To go on without the add-in, save your workbook and run this in a " & _
        "terminal: xlsizer app" & vbLf & "To find the cause, run: xlsizer addin status" & vbLf & cause
#Else
    If failure = "" Then
        NoPython = "xlsizer's Python stopped before it had finished. Try again. If that does not help, save your " & _
            "workbook, open xlsizer from the Start menu, and size it there." & vbLf & cause
    Else
        NoPython = "xlsizer cannot start Python. To go on without the add-in, save your workbook, open xlsizer " & _
            "from the Start menu, and size it there. That window can also check the add-in. Microsoft Defender's " & _
            "rule ""Block all Office applications from creating child processes"" may be the cause." & vbLf & cause
    End If
#End If
End Function

' Help and the New buttons need no Python: they open a copy of a workbook that was installed with the add-in.
Function AfterFailure(ByVal button As String, ByVal cause As String) As String
    Dim folder As String, separator As String, message As String
    message = NoPython(cause)
    AfterFailure = message
    If button <> "new" And button <> "plan" And button <> "help" Then Exit Function
    On Error GoTo missing
    separator = Application.PathSeparator
    folder = Left$(ThisWorkbook.Path, InStrRev(ThisWorkbook.Path, separator)) & "xlsizer" & separator
    Workbooks.Add folder & button & ".xlsx"
    AfterFailure = "The workbook has opened, but " & message
missing:
End Function

#If Mac Then
' Returns at once; Python shows its own messages. The fields go through a shell, so the book's name is sent as digits.
Sub StartOnMac(ByVal button As String, ByVal bookName As String)
    Dim code As String, program As String, fields As String
    pressedOnMac = button
    program = "'" & Replace(Interpreter(), "'", "'\''") & "' -I"
    code = "@NO_EXIT_HOOKS@; " & _
        "from xlsizer.excel.mac_start import press; press('" & button & "', '" & _
        Digits(bookName) & "', '" & Digits(ThisWorkbook.Name) & "')"
    fields = Join(Array("false;", program, code, "", "", LogFile()), "|")
    If AppleScriptTask("@SCRIPT@", "VbaHandler", fields) = "1" Then Err.Raise 1000, Description:="The shell failed."
    ' A Python that never started cannot call back.
    Application.OnTime Now + TimeSerial(0, 0, 5), "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!XlsizerShowFailure"
End Sub

Private Function Digits(ByVal words As String) As String
    Dim position As Long
    For position = 1 To Len(words)
        Digits = Digits & Right$("000" & Hex$(AscW(Mid$(words, position, 1))), 4)
    Next position
End Function

Private Function LogFile() As String
    LogFile = Environ("HOME") & "/xlsizer.log"
End Function

' Python also runs this as it exits.
Sub XlsizerShowFailure()
    On Error GoTo noLog
    If isFailureShown Or FileLen(LogFile()) = 0 Then Exit Sub
    isFailureShown = True
    MsgBox AfterFailure(pressedOnMac, "The cause is in " & LogFile()), vbExclamation, "xlsizer"
noLog:
End Sub
#End If
