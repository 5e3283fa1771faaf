# SPDX-License-Identifier: GPL-2.0-only
"""An object that lives in the guest until the test's clean-up.

Its class comes from a module that imports only the standard library, and its
arguments and results are JSON.
"""

import inspect
import itertools
import json
import sys

SERVE = """
import json, os, socket, traceback
served = {constructor}
control = socket.create_server({address!r}, family=socket.AF_UNIX)
control.settimeout(None)
if not os.fork():
    while True:
        with control.accept()[0] as caller, caller.makefile("rw") as stream:
            method, arguments = json.loads(stream.readline())
            try:
                reply = [None, getattr(served, method)(*arguments)]
            except Exception:
                reply = [traceback.format_exc(), None]
            json.dump(reply, stream)
"""

ASK = """
import json, socket
with socket.socket(socket.AF_UNIX) as control:
    control.connect({address!r})
    control.sendall({request!r}.encode() + b"\\n")
    result = json.load(control.makefile())
"""


class InGuest:
    _numbers = itertools.count()

    def __init__(self, guest, kind, *arguments):
        self._guest = guest
        self._address = f"\0object{next(self._numbers)}"
        guest.python(
            inspect.getsource(sys.modules[kind.__module__])
            + SERVE.format(constructor=f"{kind.__name__}(*{arguments!r})",
                           address=self._address))

    def __getattr__(self, method):
        def call(*arguments):
            error, value = self._guest.python(ASK.format(
                address=self._address,
                request=json.dumps([method, arguments])))
            assert not error, error
            return value

        return call
