Option Explicit
Option Private Module

' What crosses between a formula and Python. xlsizer/excel/marshalling.py is the other side.

' An argument as Array(values, sheet, row, column, table headings, number formats), or Empty if it was left out.
Function Packed(ByVal needsFormats As Boolean, Optional given As Variant) As Variant
    If IsMissing(given) Then
        Packed = Empty
    ElseIf Not IsObject(given) Then
        Packed = Array(given, "", 1, 1, Empty, Empty)
    ElseIf given.Areas.Count > 1 Then
        Packed = "several areas"
    Else
        Packed = Array(ValuesOf(UsedRows(given)), given.Worksheet.Name, given.Row, given.Column, HeadingsOf(given), _
            FormatsOf(UsedRows(given), needsFormats))
    End If
End Function

' A line of "row column format" for each figure or date that has a format, which alone tells 15% from 0.15.
Private Function FormatsOf(ByVal block As Range, ByVal isWanted As Boolean) As String
    Const MOST_ROWS As Long = 5000
    Dim values As Variant, down As Long, across As Long, code As String
    If Not isWanted Then Exit Function
    If block.Rows.Count > MOST_ROWS Then Set block = block.Resize(MOST_ROWS)
    values = block.Value2
    If Not IsArray(values) Then
        FormatsOf = "0 0 " & block.NumberFormat
        Exit Function
    End If
    For across = 1 To UBound(values, 2)
        For down = 1 To UBound(values, 1)
            If VarType(values(down, across)) = vbDouble Then
                code = block.Cells(down, across).NumberFormat
                If code <> "General" Then FormatsOf = FormatsOf & (down - 1) & " " & (across - 1) & " " & code & vbLf
            End If
        Next down
    Next across
End Function

Private Function UsedRows(ByVal block As Range) As Range
    Dim used As Range, wanted As Long
    Set used = block.Worksheet.UsedRange
    wanted = used.Row + used.Rows.Count - block.Row
    If wanted > block.Rows.Count Then wanted = block.Rows.Count
    If wanted < 1 Then wanted = 1
    Set UsedRows = block.Resize(wanted)
End Function

' Value keeps dates apart from numbers, but rounds cells formatted as currency to four decimals. Value2 does neither.
Private Function ValuesOf(ByVal block As Range) As Variant
    Dim values As Variant, unrounded As Variant, down As Long, across As Long
    values = block.Value
    If IsArray(values) Then
        For across = 1 To UBound(values, 2)
            For down = 1 To UBound(values, 1)
                If VarType(values(down, across)) = vbCurrency Then
                    If IsEmpty(unrounded) Then unrounded = block.Value2
                    values(down, across) = unrounded(down, across)
                End If
            Next down
        Next across
    ElseIf VarType(values) = vbCurrency Then
        values = block.Value2
    End If
    ValuesOf = values
End Function

' A reference such as =Items leaves out the table's headings, which still say what its columns are.
Private Function HeadingsOf(ByVal block As Range) As Variant
    Dim owner As ListObject
    Set owner = block.Cells(1, 1).ListObject
    If owner Is Nothing Then Exit Function
    If owner.HeaderRowRange Is Nothing Then Exit Function
    If block.Row > owner.HeaderRowRange.Row Then
        HeadingsOf = block.Worksheet.Cells(owner.HeaderRowRange.Row, block.Column).Resize(1, block.Columns.Count).Value
    End If
End Function

' Formulas need Windows. If Python cannot be reached they give #N/A, or say so if they speak in words.
Function Answer(ByVal procedure As String, ByVal arguments As Variant, ByVal inWords As Boolean) As Variant
#If Mac Then
    If inWords Then Answer = "On a Mac there are no RAN_ formulas. Use the xlsizer tab." Else Answer = CVErr(xlErrNA)
#Else
    If InFunctionWizard() Then Exit Function
    On Error GoTo unreachable
    Answer = WithErrors(CallPython(procedure, arguments))
    Exit Function
unreachable:
    If inWords Then Answer = NoPython(Err.Description) Else Answer = CVErr(xlErrNA)
#End If
End Function

' The wizard calls a formula at every keystroke. While it is open, Excel disables the Standard toolbar.
Private Function InFunctionWizard() As Boolean
    On Error Resume Next
    InFunctionWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function

' Python cannot return an Excel error, so it sends Chr(1) and the error's number.
Private Function WithErrors(ByVal result As Variant) As Variant
    Dim down As Long, across As Long
    If Not IsArray(result) Then
        result = Unmarked(result)
    ElseIf IsOneRow(result) Then
        For across = LBound(result) To UBound(result)
            result(across) = Unmarked(result(across))
        Next across
    Else
        For across = LBound(result, 2) To UBound(result, 2)
            For down = LBound(result, 1) To UBound(result, 1)
                result(down, across) = Unmarked(result(down, across))
            Next down
        Next across
    End If
    WithErrors = result
End Function

Private Function Unmarked(ByVal item As Variant) As Variant
    Unmarked = item
    If VarType(item) = vbString Then
        If Left$(item, 1) = Chr$(1) Then Unmarked = CVErr(CLng(Mid$(item, 2)))
    End If
End Function

Private Function IsOneRow(values As Variant) As Boolean
    On Error GoTo oneDimension
    IsOneRow = UBound(values, 2) < LBound(values, 2)
    Exit Function
oneDimension:
    IsOneRow = True
End Function
