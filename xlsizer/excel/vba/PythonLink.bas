Option Explicit
Option Private Module

' How Python is started. xlwings would take these settings from the active workbook or from files beside it,
' which would let a workbook choose the program that runs. Here they are fixed when the add-in is built.

Private Function Interpreter() As String
    Interpreter = @INTERPRETER@
End Function

' Called by xlwings' XLPyLoadDLL.
Function GetConfig(ByVal key As String, Optional ByVal fallback As String = "") As String
    If key = "INTERPRETER_WIN" Then GetConfig = Interpreter() Else GetConfig = fallback
End Function

' Called by xlwings' XLPy. -I keeps the current folder, which may be a workbook's, off Python's path.
Function XLPyCommand() As String
    Dim server As String
    server = Quoted(Interpreter()) & " -I -B -c " & Quoted("import xlwings; xlwings.serve('$(CLSID)')")
    XLPyCommand = Quoted(Environ("SystemRoot") & "\System32\cmd.exe") & " /D /K " & Quoted(server)
End Function

Private Function Quoted(ByVal words As String) As String
    Quoted = """" & words & """"
End Function

' No workbook is passed: xlwings would search it for sheets of code.
Function CallPython(ByVal procedure As String, ByVal arguments As Variant) As Variant
    CallPython = XLPy.CallUDF("xlsizer.excel.udfs", procedure, arguments)
End Function

Function NoPython(ByVal cause As String) As String
    NoPython = "xlsizer cannot reach Python. In a terminal, run: xlsizer addin status" & vbLf & cause
End Function

#If Mac Then
' Returns at once; Python shows its own messages. The fields go through a shell, so the book's name is sent as digits.
Sub StartOnMac(ByVal button As String, ByVal bookName As String)
    Dim code As String, program As String
    program = "'" & Replace(Interpreter(), "'", "'\''") & "' -I"
    code = "from xlsizer.excel.ribbon import press_on_mac; press_on_mac('" & button & "', '" & _
        Digits(bookName) & "', '" & Digits(ThisWorkbook.Name) & "')"
    AppleScriptTask "@SCRIPT@", "VbaHandler", Join(Array("false;", program, code, "", "", LogFile()), "|")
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

' xlwings runs this as Python exits.
Sub CleanUp()
    On Error GoTo noLog
    If FileLen(LogFile()) > 0 Then MsgBox NoPython("The cause is in " & LogFile()), vbExclamation, "xlsizer"
noLog:
End Sub
#End If
