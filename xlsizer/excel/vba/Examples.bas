Option Explicit
Option Private Module

' A starter with formulas is written without Excel, so its formulas do not name the add-in's file.
' If Excel shows #NAME? for one, entering it again makes Excel look the function up. No other sheet is touched.
Sub EnterExamplesAgain(ByVal book As Workbook)
    Dim sheet As Object, cell As Object
    On Error GoTo done
    Set sheet = book.Worksheets("Formulas")
    If sheet.Range("A1").Value <> "The formulas at work" Then Exit Sub
    For Each cell In sheet.UsedRange.Columns(1).Cells
        If Left$(cell.Formula, 5) = "=RAN_" And IsError(cell.Value) Then
            If Right$(CStr(cell.Value), 4) = CStr(xlErrName) Then cell.Formula2 = cell.Formula2
        End If
    Next cell
done:
End Sub
