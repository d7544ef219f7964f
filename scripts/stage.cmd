@echo off
rem scripts/stage, for the Windows shell.
setlocal
if not defined DVC_ROOT set "DVC_ROOT=."
set "python=%DVC_ROOT%\.venv\Scripts\python.exe"
if not exist "%python%" set "python=python"
set "PYTHONPATH=src;%PYTHONPATH%"
"%python%" -m priceplace stage %*
