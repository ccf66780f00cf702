// Stands between a debugger and a stub's pipes, and misbehaves as it is told to. It is a process of its own, since the
// debugger's thread sleeps while it waits for a reply. Usage: relay.mjs OPTIONS-AS-JSON COMMAND...
import { spawn } from "node:child_process";
import { appendFileSync } from "node:fs";
import { createServer } from "node:net";

const [options, command, ...args] = process.argv.slice(2);
/** `lacks` matches packets and features, and `renames` is a path with its alias. The others match the packet at which they happen. */
const { listen, log, lacks, renames, packetSize, stalls, cuts, floods, garbles, garblesOnce } = JSON.parse(options);

const matches = (pattern, text) => pattern !== undefined && new RegExp(pattern).test(text);
const checksum = (body) =>
  (Buffer.from(body, "latin1").reduce((sum, byte) => sum + byte, 0) & 0xff).toString(16).padStart(2, "0");
const hex = (text) => Buffer.from(text).toString("hex");
const framed = (body) => `$${body}#${checksum(body)}`;

function eachFrame(stream, take) {
  let rest = "";
  stream.on("data", (chunk) => {
    const frames = (rest + chunk.toString("latin1")).match(/\$[^#]*(#.{0,2})?|./gs);
    rest = /^\$[^#]*(#.?)?$/s.test(frames.at(-1)) ? frames.pop() : "";
    for (const frame of frames) take(frame, frame[0] === "$" ? frame.slice(1, -3) : undefined);
  });
}

function serve(input, output) {
  const stub = spawn(command, args, { stdio: ["pipe", "pipe", listen ? "ignore" : "inherit"] });
  const reply = (text) => output.write(text, "latin1");
  let [asked, hasGarbled, isOver] = ["", false, false];
  eachFrame(input, (frame, packet) => {
    if (isOver || (packet === undefined && matches(lacks, frame))) return;
    if (packet !== undefined) asked = packet;
    if (log && packet !== undefined) appendFileSync(log, `${packet.slice(0, 200).replaceAll("\n", " ")}\n`);
    isOver = [stalls, cuts, floods].some((pattern) => matches(pattern, packet ?? ""));
    if (isOver && matches(cuts, packet)) stub.stdin.end();
    else if (isOver && matches(floods, packet)) reply(`$${"0".repeat(5 << 20)}`);
    else if (packet !== undefined && matches(lacks, packet)) stub.stdin.write(framed("vMustReplyEmpty"));
    else if (renames && packet?.includes(hex(renames[1])))
      stub.stdin.write(framed(packet.replace(hex(renames[1]), hex(renames[0]))));
    else if (!isOver) stub.stdin.write(packet?.startsWith("qSupported") ? framed(without(packet)) : frame, "latin1");
  });
  eachFrame(stub.stdout, (frame, packet) => {
    const isGarbled = packet !== undefined && (matches(garbles, asked) || (!hasGarbled && matches(garblesOnce, asked)));
    hasGarbled ||= isGarbled;
    if (isGarbled) reply(`$${packet}!#${checksum(packet)}`);
    else if (packet?.startsWith("PacketSize"))
      reply(framed(without(packet).replace(/PacketSize=\w+/, packetSize ? `PacketSize=${packetSize}` : "$&")));
    else if (renames && packet === `l${renames[0]}`) reply(framed(`l${renames[1]}`));
    else reply(frame);
  });
  for (const stream of [input, output, stub.stdin]) stream.on("error", () => undefined);
  input.on("end", () => stub.stdin.end());
  process.on("SIGTERM", () => stub.kill());
  stub.on("exit", () => output.end(() => process.exit()));
}

const without = (features) =>
  features
    .split(";")
    .filter((feature) => !matches(lacks, feature))
    .join(";");

if (listen) {
  const server = createServer({ noDelay: true }, (socket) => serve(socket, socket));
  server.listen(listen, () => console.log(`ready ${server.address().port}`));
} else serve(process.stdin, process.stdout);
