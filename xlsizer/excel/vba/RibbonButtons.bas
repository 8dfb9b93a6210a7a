Option Explicit
Option Private Module

' Every button's callback. Its id is its name in xlsizer/excel/ribbon.py.
Public Sub OnButton(control As IRibbonControl)
    Dim caller As Workbook, message As String
    On Error GoTo unreachable
    Set caller = ActiveWorkbook
    If caller Is Nothing Then
        If control.Tag = "needsWorkbook" Then
            MsgBox "Open a sizing workbook first. If it is in Protected View, enable editing.", vbInformation, "xlsizer"
            Exit Sub
        End If
        Set caller = ThisWorkbook
    End If
    ForgetFailure
#If Mac Then
    StartOnMac control.ID, caller.Name
#Else
    Dim server As Object
    Set server = PythonServer()
    server.SetAttr server.Module("xlwings._xlwindows"), "BOOK_CALLER", caller
    message = CallPython("press", Array(control.ID, ThisWorkbook.Name))
#End If
    If message <> "" Then MsgBox message, vbInformation, "xlsizer"
    Exit Sub
unreachable:
    MsgBox NoPython(Err.Description), vbExclamation, "xlsizer"
End Sub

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
