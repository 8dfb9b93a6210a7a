Option Explicit

' Help for the function wizard is lost when Excel closes. Excel may refuse it while no workbook is open,
' so it is offered again each time that one comes to the front, until it is taken.

Private WithEvents host As Application
Private isDescribed As Boolean

Private Sub Workbook_Open()
#If Mac Then
    ' There are no formulas to describe.
#Else
    isDescribed = Described()
    Set host = Application
#End If
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Not isDescribed Then isDescribed = Described()
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    EnterExamplesAgain Wb
End Sub

Private Function Described() As Boolean
    On Error GoTo refused
    DescribeFormulas
    Described = True
refused:
    ThisWorkbook.Saved = True
End Function
