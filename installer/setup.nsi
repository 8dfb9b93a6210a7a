; Setup.exe: for one user, with no administrator. .ci/setup gives it STAGE, VERSION and OUT.
;
; Each install goes to a folder of its own. The old one is removed only once the new Python has solved a case and
; written the add-in, so a failure at any point before that leaves what was there.
;
; Exit status: 0 done, 3 in use, 4 the new version does not work here.

Target amd64-unicode
!ifdef UNPACKED
  SetCompress off
!else
  SetCompressor /SOLID lzma
  SetCompressorDictSize 32
!endif

!include LogicLib.nsh
!include MUI2.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xlsizer"
!define RUN "-I -B -m xlsizer"
!define IN_USE 3
!define FAILED 4

Name "xlsizer"
BrandingText "xlsizer ${VERSION}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
InstallDir "$LOCALAPPDATA\Programs\xlsizer"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"

; The folder of the Python that is installed, and the name of the one to come.
Var Old
Var New

!define MUI_WELCOMEPAGE_TITLE "Install xlsizer"
!define MUI_WELCOMEPAGE_TEXT "xlsizer tells you how much warehouse space to own, and how much to lease.$\n$\nIt adds a tab to Excel and an entry to the Start menu, for you alone. It needs no administrator and no network.$\n$\nClose Excel, then press Install."
!define MUI_FINISHPAGE_TITLE "xlsizer is installed"
!define MUI_FINISHPAGE_TEXT "Start Excel, and look for the xlsizer tab.$\n$\nOr open xlsizer from the Start menu. That works even where Excel is not allowed to run the add-in."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open xlsizer now"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenWindow
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

!macro GiveUp STATUS MESSAGE
  MessageBox MB_OK|MB_ICONEXCLAMATION "${MESSAGE}" /SD IDOK
  SetErrorLevel ${STATUS}
  Quit
!macroend

; Windows lets nobody write to a program that is running, or to an add-in that Excel has loaded.
!macro RequireFree FOLDER PATTERN
  FindFirst $0 $1 "${FOLDER}\${PATTERN}"
  ${DoWhile} $1 != ""
    ClearErrors
    FileOpen $2 "${FOLDER}\$1" a
    ${If} ${Errors}
      !insertmacro GiveUp ${IN_USE} "xlsizer is in use, and nothing was changed. Close Excel and any xlsizer window, then try again."
    ${EndIf}
    FileClose $2
    FindNext $0 $1
  ${Loop}
  FindClose $0
!macroend

!macro FindOld
  ReadRegStr $Old HKCU "${ENTRY}" "PythonFolder"
  ${IfNot} ${FileExists} "$Old\Licences\xlsizer.txt"
    StrCpy $Old ""
  ${EndIf}
  !insertmacro RequireFree "$APPDATA\Microsoft\Excel\XLSTART" "xlsizer.xlam"
  ${If} $Old != ""
    !insertmacro RequireFree "$Old" "*.exe"
    !insertmacro RequireFree "$Old" "*.dll"
  ${EndIf}
!macroend

; Only what we put there: the folder stays if it holds anything of the user's.
!macro RemoveFrom FOLDER
  Delete "${FOLDER}\xlsizer.cmd"
  Delete "${FOLDER}\Uninstall.exe"
  RMDir "${FOLDER}"
!macroend

Function .onInit
  !insertmacro FindOld
FunctionEnd

Function OpenWindow
  ExecShell "" "$SMPROGRAMS\xlsizer.lnk"
FunctionEnd

Function .onInstFailed
  SetOutPath "$TEMP"
  ${If} $New != ""
    RMDir /r "$INSTDIR\$New"
    RMDir "$INSTDIR"
  ${EndIf}
FunctionEnd

Section
  !insertmacro FindOld
  StrCpy $New "xlsizer-${VERSION}"
  ${If} $Old == "$INSTDIR\$New"
    StrCpy $New "$New-again"
  ${EndIf}
  RMDir /r "$INSTDIR\$New"
  SetOutPath "$INSTDIR\$New"
  SetDetailsPrint textonly
  File /r "${STAGE}/*"
  SetOutPath "$TEMP"

  DetailPrint "Trying a case, and adding the tab to Excel"
  nsExec::ExecToStack /TIMEOUT=300000 '"$INSTDIR\$New\python.exe" ${RUN} addin install'
  Pop $3
  Pop $4
  ${If} $3 != 0
    Call .onInstFailed
    !insertmacro GiveUp ${FAILED} "This version does not work here, so everything is as it was.$\n$\n$4"
  ${EndIf}
  StrCpy $5 $New
  StrCpy $New "" ; The add-in runs it now, so no later failure may remove it.

  ReadRegStr $6 HKCU "${ENTRY}" "InstallLocation"
  WriteRegStr HKCU "${ENTRY}" "PythonFolder" "$INSTDIR\$5"
  WriteRegStr HKCU "${ENTRY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" "DisplayName" "xlsizer"
  WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" "NoModify" 1
  WriteRegDWORD HKCU "${ENTRY}" "NoRepair" 1
  ${If} $Old != ""
    RMDir /r "$Old"
    !insertmacro RemoveFrom "$6"
  ${EndIf}
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  FileOpen $2 "$INSTDIR\xlsizer.cmd" w
  FileWrite $2 '@"%~dp0$5\python.exe" ${RUN} %*$\r$\n'
  FileClose $2
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\xlsizer.lnk" "$INSTDIR\$5\pythonw.exe" "${RUN} app"
SectionEnd

Section "Uninstall"
  !insertmacro FindOld
  SetOutPath "$TEMP"
  ${If} $Old != ""
    ; An add-in that pip has installed since then runs another Python, and stays.
    nsExec::ExecToStack /TIMEOUT=120000 '"$Old\python.exe" ${RUN} addin remove --if-ours'
    Pop $3
    Pop $4
    ${If} $3 != 0
      MessageBox MB_OK "Delete xlsizer.xlam yourself, from $APPDATA\Microsoft\Excel\XLSTART.$\n$\n$4" /SD IDOK
    ${EndIf}
    RMDir /r "$Old"
  ${EndIf}
  Delete "$SMPROGRAMS\xlsizer.lnk"
  DeleteRegKey HKCU "${ENTRY}"
  !insertmacro RemoveFrom "$INSTDIR"
SectionEnd
