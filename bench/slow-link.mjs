// A proxy on loopback that delays what passes between a debugger and a stub's pipes. It prints its port, and when the
// stub has ended, how often the debugger spoke again after hearing from it. Usage: slow-link.mjs MILLISECONDS COMMAND...
import { spawn } from "node:child_process";
import { createServer } from "node:net";

const [delay, command, ...args] = process.argv.slice(2);
const eachWay = (work) => setTimeout(work, Number(delay) / 2);
const stub = spawn(command, args, { stdio: ["pipe", "pipe", "ignore"] });
let roundTrips = 0;
let hasHeard = true;

const server = createServer({ noDelay: true }, (socket) => {
  server.close();
  socket.on("data", (chunk) => {
    if (hasHeard && chunk.includes("$")) [roundTrips, hasHeard] = [roundTrips + 1, false];
    eachWay(() => stub.stdin.write(chunk));
  });
  stub.stdout.on("data", (chunk) =>
    eachWay(() => {
      hasHeard = true;
      socket.write(chunk);
    }),
  );
  socket.on("close", () => eachWay(() => stub.stdin.end()));
  stub.on("close", () => eachWay(() => socket.end()));
  for (const stream of [socket, stub.stdin]) stream.on("error", () => undefined);
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
process.on("exit", () => console.log(roundTrips));
