# Builds Setup.exe on python.org's own Python, and tries it on real Windows. This workflow has never been run.
name: Release

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  python:
    runs-on: windows-latest
    steps:
      - shell: pwsh
        run: |
          Invoke-WebRequest https://www.python.org/ftp/python/3.11.9/python-3.11.9-amd64.zip -OutFile python.zip
          Expand-Archive python.zip python
          $signed = Get-AuthenticodeSignature python/python311.dll
          if ($signed.Status -ne 'Valid' -or $signed.SignerCertificate.Subject -notmatch 'Python Software Foundation') {
            throw 'This Python is not signed by the Python Software Foundation.'
          }
      - uses: actions/upload-artifact@v4
        with:
          name: python
          path: python
  setup:
    needs: python
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v4
        with:
          name: python
          path: ${{ runner.temp }}/python
      - run: bash .ci/setup Setup.exe "$RUNNER_TEMP/python"
      - uses: actions/upload-artifact@v4
        with:
          name: Setup
          path: Setup.exe
  install:
    needs: setup
    runs-on: windows-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: Setup
      - name: Install silently
        shell: pwsh
        run: |
          $setup = Start-Process ./Setup.exe -ArgumentList /S -Wait -PassThru
          if ($setup.ExitCode -ne 0) { throw "Setup.exe ended with status $($setup.ExitCode)." }
      - name: Call a formula through xlwings' DLL
        shell: pwsh
        run: |
          $python = (Get-Item "$env:LOCALAPPDATA/Programs/xlsizer/xlsizer-*/python.exe").FullName
          & $python -I -B -m xlsizer addin status
          if ($LASTEXITCODE -ne 0) { throw 'The add-in is not installed correctly.' }
          & $python -I -B tests/installed_formula.py $env:RUNNER_TEMP
          if ($LASTEXITCODE -ne 0) { throw 'The formula failed.' }
