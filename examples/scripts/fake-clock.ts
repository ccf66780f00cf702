// Runs a program, which needs no symbols, at another time.
//   haltpoint script fake-clock.ts 2001-02-03T04:05:06Z date -u
import { launch } from "haltpoint";

const CLOCK_REALTIME = 0;
const [when, path, ...args] = process.argv.slice(2);
await using program = await launch(path, { args });

program.hook("clock_gettime", {
  signature: "struct timespec { long seconds, nanoseconds; }; int clock_gettime(int clock, struct timespec *now)",
  enter(call) {
    if (call.arg("clock").toNumber() !== CLOCK_REALTIME) return;
    call
      .arg("now")
      .dereference()
      .assign({ seconds: Math.floor(Date.parse(when) / 1000), nanoseconds: 0 });
    call.skip(0);
  },
});

await program.continue();
