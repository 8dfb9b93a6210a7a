"""The model of Excel, with xlwings' real DLL and COM server behind the VBA. It needs Windows, or Wine."""

import ctypes
import os
import signal

from excel_model import Excel, Late

DISPATCH = 9


class Variant(ctypes.Structure):
    _fields_ = (("kind", ctypes.c_ushort), ("pointer", ctypes.c_void_p), ("rest", ctypes.c_void_p))


class WithRealPython(Excel):
    """What the VBA declares of Windows and of the DLL is passed on to them."""

    def Environ(self, name):
        return os.environ[name]

    def LoadLibrary(self, path):
        if os.path.isfile(path):
            self.dll = ctypes.WinDLL(path)
        return int(os.path.isfile(path))

    def Starts(self, command):
        import pythoncom
        from win32com.client.dynamic import DumbDispatch

        pythoncom.CoInitialize()
        found = Variant()
        if self.dll.XLPyDLLActivateAuto(ctypes.byref(found), command.encode("mbcs"), 1):
            self.Failure = ctypes.wstring_at(found.pointer)
            return False
        assert found.kind == DISPATCH
        self.server = DumbDispatch(pythoncom.ObjectFromAddress(found.pointer, pythoncom.IID_IDispatch))
        self.server._FlagAsMethod("CallUDF", "Eval", "Var")
        return True

    def Activate(self):
        return Late(self, self)

    def CallUDF(self, module, name, arguments):
        import pythoncom
        from win32com.client import VARIANT

        def array(items):
            """An array of arrays, which pywin32 would otherwise take for one of more dimensions."""
            return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, list(items))

        return self.server.CallUDF(module, name, array(packed and array(packed) for packed in arguments))

    @property
    def process_id(self):
        return self.server.Var(self.server.Eval("__import__('os').getpid()"))

    def end_python(self):
        os.kill(self.process_id, signal.SIGTERM)
