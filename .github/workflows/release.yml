# Builds Setup.exe on python.org's own Python. This workflow has never been run.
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
