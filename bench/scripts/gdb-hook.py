# The same as count-calls.mjs, as a gdb breakpoint.
import gdb


class Adder(gdb.Breakpoint):
    total = 0

    def stop(self):
        self.total += int(gdb.selected_frame().read_var("b"))
        return False


adder = Adder("add")
gdb.execute("run")
print(f"saw {adder.total // 7}")
