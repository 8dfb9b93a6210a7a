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
#If Mac Then
    StartOnMac control.ID, caller.Name
#Else
    XLPy.SetAttr XLPy.Module("xlwings._xlwindows"), "BOOK_CALLER", caller
    message = CallPython("press", Array(control.ID))
#End If
    If message <> "" Then MsgBox message, vbInformation, "xlsizer"
    Exit Sub
unreachable:
    MsgBox NoPython(Err.Description), vbExclamation, "xlsizer"
End Sub
