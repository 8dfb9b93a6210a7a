Option Explicit

' Help for the function wizard is lost when Excel closes. Excel may refuse it while no workbook is open,
' so it is offered again each time that one comes to the front, until it is taken.

Private WithEvents host As Application

Private Sub Workbook_Open()
#If Mac Then
    ' There are no formulas to describe.
#Else
    If Not Described() Then Set host = Application
#End If
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Described() Then Set host = Nothing
End Sub

Private Function Described() As Boolean
    On Error GoTo refused
    DescribeFormulas
    Described = True
refused:
    ThisWorkbook.Saved = True
End Function
