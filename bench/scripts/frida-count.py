# Counts calls with a JavaScript counter, in a process that this starts.
import sys
import threading

import frida

SOURCE = """
let calls = 0;
Interceptor.attach(Process.getModuleByName("libcallee.so").getExportByName("add"), { onEnter() { calls++; } });
Interceptor.attach(Module.getGlobalExportByName("exit"), { onEnter() { send(calls); recv(() => {}).wait(); } });
"""

pid = frida.spawn(sys.argv[1:])
session = frida.attach(pid)
ended = threading.Event()
session.on("detached", lambda *_: ended.set())
script = session.create_script(SOURCE)
script.on("message", lambda message, _: (print("saw", message.get("payload", message)), script.post({})))
script.load()
frida.resume(pid)
ended.wait()
