import { existsSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished } from "vitest";
import { greetingOf, placeFor } from "../src/base/listening.js";
import { AGENT, frame, hexOf, listeningAgent, runGdb, runLldb, started, Wire, wiredAgent } from "./support/agent.js";
import { haltpoint, hasEnded, processState } from "./support/cli.js";
import { at, compile, lineOf, run, scratchFolder } from "./support/programs.js";
import { until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const served = () => compile("served.c", { flags: ["-no-pie"] });
const addressOf = (name) => new RegExp(`^0*(\\w+) \\w ${name}$`, "m").exec(run("nm", [served()]))[1];
const remoteGdb = (scene, commands, program = served()) =>
  runGdb([`target remote | ${AGENT} --stdio -- ${program} ${scene}`, ...commands], program);
const linesOf = (text, pattern) => text.split("\n").filter((line) => pattern.test(line));
const values = (text) => linesOf(text, /^\$\d+ = /).map((line) => line.replace(/^\S+ = /, ""));

async function endlessProgram() {
  const program = started(served(), ["endless"]);
  await until("the program", () => program.stdout.includes("ready"));
  const expectUnharmed = async () => {
    expect(readFileSync(`/proc/${program.child.pid}/status`, "utf8")).toMatch(/^TracerPid:\s+0$/m);
    program.child.kill("SIGTERM");
    expect(await program.ended).toBe(0);
    expect(program.stdout).toContain("lost 0, interrupted 0");
  };
  return { pid: program.child.pid, expectUnharmed };
}

describe("gdb", () => {
  const test = testWith("gdb");

  test("breaks, steps, watches and calls as it does by itself", () => {
    const commands = [
      ...[
        "break add if amount * 3 % 7 == 5 && -amount < -1 && total >> 1",
        "continue",
        "backtrace 2",
        "finish",
        "delete",
      ],
      ...["next", "next", "step", "print amount", "print scale(1.5, 3)", "print own", "set var total += 1000"],
      ...["watch watched", "continue", "delete", "awatch total", "continue", "delete"],
      ...["hbreak add", "continue", "continue", "delete", "print *nowhere", "print $_siginfo.si_signo", "continue"],
    ];
    const shown = /^(\$\d|\d+\t|#\d|Breakpoint \d+,|(Old|New) value|Value|Cannot|watched|total)/;
    const native = linesOf(runGdb(["starti", ...commands], served(), "count"), shown).sort();
    expect(native).toEqual(expect.arrayContaining(["New value = 1015", "total 1055"]));
    expect(linesOf(remoteGdb("count", commands), shown).sort()).toEqual(native);
  });

  test("a read watchpoint passes over writes, and the program's own trap is a signal", () => {
    expect(remoteGdb("count", ["rwatch watched", "continue"])).toMatch(
      new RegExp(`Value = 55\n.*:${lineOf("served.c", "counted")}\n`),
    );
    expect(remoteGdb("trap", ["continue", "continue"])).toMatch(/received signal SIGTRAP.*exited normally/s);
  });

  test("reads and writes floating-point and vector registers", () => {
    const program = compile("vectors.c");
    const commands = [
      ...[`break ${at("vectors.c", "loaded")}`, "continue", "print $ymm3.v8_float", "print $st0", "print/x $ftag"],
      ...["print/x $r12", "print $eflags", "print/x $mxcsr", "set var $xmm3.v4_float[1] = 9", "continue"],
    ];
    const text = remoteGdb("", commands, program);
    expect(values(text)).toEqual([
      ...["{1, 2, 3, 4, 5, 6, 7, 8.5}", expect.stringMatching(/^3\.14159265358979323/), "0x3fff", "0x1122334455667788"],
      ...[expect.stringContaining("CF"), "0x1f80"],
    ]);
    expect(text).toContain("exited with code 011");
  });

  test("counts each hit of several threads once, with and without conditions, under a fast timer", () => {
    const text = remoteGdb("timed", [
      ...["break add", "ignore 1 1000", "break *add if $rdi == 7", "ignore 2 1000"],
      ...[`tbreak ${at("served.c", "worked")} if own == 2`, "continue", "print own", "continue", "info breakpoints"],
    ]);
    expect(text).toContain('"a<b&\\377" hit Temporary breakpoint 3');
    expect(values(text)).toEqual(["2"]);
    expect(text.match(/(?<=already hit )\d+/g)).toEqual([/calls (\d+)/.exec(text)[1], "4"]);
    expect(text).toContain("total 1200");
  });

  test("passes signals, and keeps a changed record over a call", () => {
    const field = "$_siginfo._sifields._rt.si_sigval.sival_int";
    const commands = [
      "handle SIGUSR2 nostop noprint",
      "continue",
      `print ${field}`,
      "print add(1)",
      `set ${field} = 42`,
    ];
    const text = remoteGdb("signals", [...commands, "continue"]);
    expect(text.match(/received signal \w+/g)).toEqual(["received signal SIGUSR1"]);
    expect(values(text)).toEqual(["41", "1"]);
    expect(text).toContain("handled 2 value 42");
  });

  test.each([["on"], ["off"]])("with fork events %s, no child is harmed by a breakpoint", (setting) => {
    const text = runGdb(
      [
        ...["fork", "vfork"].map((kind) => `set remote ${kind}-event-feature-packet ${setting}`),
        ...[`target remote | ${AGENT} --stdio -- ${served()} family`, "break add", "continue", "continue"],
      ],
      served(),
    );
    expect(text.match(/Detaching after \w+/g) ?? []).toHaveLength(setting === "on" ? 2 : 0);
    expect(text.match(/amount=\d+/g)).toEqual(["amount=100"]);
    expect(text).toContain(run(served(), ["family"]));
  });

  test("follows a child, and an exec by another thread than the first", () => {
    const child = remoteGdb("family", ["set follow-fork-mode child", "break add", "continue", "continue"]);
    expect(child).toMatch(/Thread 2\.1 .*add \(amount=3\).*Inferior 2 .* exited with code 03/s);
    const replaced = remoteGdb("exec", ["break add", "continue", "delete", "continue"]);
    expect(replaced).toMatch(/executing new program.*add \(amount=1\).*exited normally.*total 55/s);
  });

  test("in extended mode runs, attaches and fetches files", async () => {
    const [folder, { pid, expectUnharmed }] = [scratchFolder(), await endlessProgram()];
    const text = runGdb([
      ...[`target extended-remote | UNSET=here ${AGENT} --stdio --multi`, "set remote exec-file /no/such", "run"],
      ...[
        `set remote exec-file ${served()}`,
        `set cwd ${folder}`,
        "set environment SET=a b",
        "unset environment UNSET",
      ],
      ...[`file ${served()}`, "run describe", "break add", "run count", "kill", `attach ${pid}`, "continue", "detach"],
      ...[`remote get ${served()} ${folder}/copy`, `remote put ${served()} ${folder}/written`, "monitor help"],
    ]);
    expect(text).toContain(`in ${folder}, set a b, unset -\ninput -1, fixed 1`);
    expect(text).toMatch(/Running "\/no\/such" on the remote target failed/);
    expect(text).toMatch(/killed.*hit Breakpoint 1, add.*detached/s);
    expect(text).toContain("The agent's commands");
    expect(readFileSync(join(folder, "copy")).equals(readFileSync(served()))).toBe(true);
    expect(existsSync(join(folder, "written"))).toBe(false);
    await expectUnharmed();
  });
});

describe("LLDB", () => {
  const test = testWith("lldb-19");
  const remoteLldb = async (scene, commands) => {
    const { agent, address } = await listeningAgent("0", ["--", served(), scene]);
    const text = runLldb([`gdb-remote ${address}`, ...commands], served());
    expect(await agent.ended).toBe(0);
    return text + agent.stdout;
  };

  test("breaks, steps, watches and calls, after an exec", async () => {
    const text = await remoteLldb("exec", [
      ...["settings set target.process.stop-on-exec false", "breakpoint set -n add -c 'amount == 4'", "continue", "bt"],
      ...[
        "breakpoint delete 1",
        "finish",
        "next",
        "next",
        "step",
        "p scale(1.5, 3)",
        "watchpoint set variable watched",
      ],
      ...["continue", "watchpoint delete 1", "continue"],
    ]);
    expect(text).toMatch(/add\(amount=4\).*libc\.so\.6`__libc_start_main.*step in\n.*add\(amount=5\)/s);
    expect(text).toMatch(/\(double\) 4\.5.*new value: 15.*exited with status = 0.*total 55/s);
  });

  test("counts each hit of several threads once", async () => {
    const text = await remoteLldb("threads", ["breakpoint set -n add -G true", "continue", "breakpoint list"]);
    expect(text).toContain(`hit count = ${/calls (\d+)/.exec(text)[1]} `);
  });

  test("sees signals by their names, and lets children go", async () => {
    expect(await remoteLldb("signals", ["process handle -s false SIGUSR1 SIGUSR2", "continue"])).toMatch(
      /SIGUSR2.*SIGUSR1.*handled 2 value 41/s,
    );
    const text = await remoteLldb("family", ["breakpoint set -n add", "continue", "continue"]);
    expect(text.match(/amount=\d+/g)).toEqual(["amount=100"]);
    expect(text).toContain(run(served(), ["family"]));
  });
});

describe("the protocol", () => {
  const test = testWith("nm");

  test("acknowledges, asks again and sends again, and then does without", async () => {
    const { agent, wire } = wiredAgent(["--", served(), "count"]);
    wire.write("$qAttached#00");
    expect(await wire.ask("qAttached")).toBe("0");
    wire.write("-");
    expect(await wire.next()).toBe("0");
    expect(await wire.askAll(["QStartNoAckMode", "vMustReplyEmpty", "c", "?"])).toEqual(["OK", "", "W00", "W00"]);
    agent.child.stdin.end();
    expect(await agent.ended).toBe(0);
    expect(wire.received).toBe(`-+${frame("0")}${frame("0")}+${["OK", "", "W00", "W00"].map(frame).join("")}`);
    expect(agent.stderr).toBe(run(served(), ["count"]));
  });

  test("hides traps from reads, keeps them under writes, and carries any byte", async () => {
    const { wire } = wiredAgent(["--", served(), "count"]);
    const [add, total] = [addressOf("add"), addressOf("total")];
    const code = await wire.ask(`m${add},8`);
    expect(await wire.askAll([`Z0,${add},1`, `m${add},8`, `M${add},8:${code}`])).toEqual(["OK", code, "OK"]);
    expect(await wire.askAll([`X${total},8:}\x03}\x04}\n}]]]]]`, `m${total},8`, `x${total},4`])).toEqual([
      "OK",
      "23242a7d5d5d5d5d",
      "b}\x03}\x04}\n}]",
    ]);
    expect(await wire.askAll(["c", `z0,${add},1`, "c"])).toEqual([expect.stringMatching(/^T05/), "OK", "W00"]);
  });

  test("a false condition never stops, and one that fails or loops does", async () => {
    const { wire } = wiredAgent(["--", served(), "count"]);
    const runWith = async (code) =>
      (await wire.askAll([`Z0,${addressOf("add")},1;X${(code.length / 2).toString(16)},${code}`, "c"]))[1];
    // A read of address 0, a division by 0, a jump to itself, an empty stack, no end and no such operation.
    for (const code of ["22001727", "220122000527", "210000", "27", "2200", "ff"])
      expect(await runWith(code)).toMatch(/^T05/);
    expect(await runWith("220027")).toBe("W00");
  });

  test("a malformed packet gets an error, and changes nothing", async () => {
    const { agent, wire } = wiredAgent(["--", served(), "count"]);
    const total = addressOf("total");
    const packets = [
      ...["m", "m0,1", "m-1,1", "mffffffffffffffffff,1", `M${total},8:01`, `M${total},1:zz`, `X${total},ffffffff:a`],
      ...["G00", "pffff", "P0=1", "Hgp1.1", "Hx", "T1", "vCont;", "vCont;q", "vCont;c:1", "vCont;r1", "C07", "Z0,0,1"],
      ...[
        `Z0,${total},1;X9,27`,
        `Z2,${total},ffffffffffff`,
        "Z2,ffffffffffffff00,8",
        "qXfer:auxv:read::",
        "D;1",
        "vAttach;7fffffff",
      ],
      ...["qXfer:siginfo:write::ffffff:a", "qXfer:features:read:other:0,9", "QPassSignals:x", "QSetWorkingDir:1"],
    ];
    const replies = await wire.askAll(packets);
    expect(packets.filter((_, index) => !/^E(01$|\.\w)/.test(replies[index]))).toEqual([]);
    expect(await wire.askAll(["vFile:pread:0,1,0", "vFile:close:3", "vFile:open:", "constructor"])).toEqual([
      "F-1,9",
      "F-1,9",
      "F-1,16",
      expect.stringMatching(/^E/),
    ]);
    expect(await wire.ask(`m${total},ffffffffffff`)).toMatch(/^0{16}/);
    expect(await wire.ask("c")).toBe("W00");
    await until("the output", () => agent.stderr === run(served(), ["count"]));
  });

  test("vRun passes arguments exactly, and files and links can be read", async () => {
    const { agent, wire } = wiredAgent(["--multi"]);
    const args = ["", hexOf("a 'b' $c *\n"), "ff01", ""];
    const link = join(scratchFolder(), "link");
    symlinkSync(served(), link);
    const [, missing, , , , exit] = await wire.askAll([
      ...[
        "!",
        `vRun;${hexOf("/no/such")}`,
        "QDisableRandomization:0",
        `vRun;${hexOf(link)};${hexOf("describe")};${args.join(";")}`,
      ],
      ...["Hc-1", "c"],
    ]);
    expect([missing, exit]).toEqual(["E.Cannot run /no/such: no such file or directory.", "W00"]);
    await until("the output", () => agent.stderr.includes("fixed 0"));
    expect(linesOf(agent.stderr, /^arg/)).toEqual(args.map((arg) => `arg [${arg}]`));
    expect(await wire.ask(`vFile:readlink:${hexOf(link)}`)).toBe(`F${served().length.toString(16)};${served()}`);
    const status = await wire.ask(`vFile:fstat:${(await wire.ask(`vFile:open:${hexOf(link)},0,0`)).slice(1)}`);
    const unescaped = status
      .slice("F40;".length)
      .replace(/\}(.)/gs, (_, byte) => String.fromCharCode(byte.charCodeAt(0) ^ 32));
    expect(Number(Buffer.from(unescaped, "latin1").readBigUInt64BE(28))).toBe(statSync(link).size);
  });

  test("an interrupt stops a program that blocks SIGINT, and leaves no signal behind", async () => {
    const { pid, expectUnharmed } = await endlessProgram();
    const { wire } = wiredAgent(["-p", `${pid}`]);
    for (const resume of ["vCont;c", "vCont;r0,ffffffffffff"]) {
      wire.write(`${frame(resume)}\x03`);
      expect(await wire.next()).toMatch(/^T02/);
    }
    expect(await wire.ask("D")).toBe("OK");
    await expectUnharmed();
  });

  test("says when the threads that were resumed are gone, and when the process was killed meanwhile", async () => {
    const { wire } = wiredAgent(["--", served(), "threads"]);
    const [, pid, , stop] = await wire.askAll(["qSupported:no-resumed+", "qC", `Z0,${addressOf("add")},1`, "c"]);
    const worker = /thread:(\w+)/.exec(stop)[1];
    expect(await wire.askAll([`z0,${addressOf("add")},1`, `vCont;c:${worker}`])).toEqual(["OK", "N"]);
    process.kill(Number.parseInt(pid.slice(2), 16), "SIGKILL");
    expect(await wire.ask("vCont;c")).toBe("X09");
  });
});

describe("losing the client", () => {
  const test = testWith("nm");
  const WAYS = {
    "the end of input": ({ child }) => child.stdin.end(),
    SIGHUP: ({ child }) => child.kill("SIGHUP"),
    SIGTERM: ({ child }) => child.kill("SIGTERM"),
    SIGINT: ({ child }) => child.kill("SIGINT"),
    garbage: ({ child }) => child.stdin.write("POST / HTTP/1.1\r\n"),
    "an oversized packet": ({ child }) => child.stdin.write(`$${"m".repeat(5 << 20)}`),
  };

  test.each([
    ["the end of input", "vCont;c"],
    ["SIGHUP", "vCont;r0,ffffffffffff"],
    ["SIGTERM", "?"],
    ["SIGINT", "vCont;c"],
    ["garbage", "vCont;r0,ffffffffffff"],
    ["an oversized packet", "vCont;c"],
  ])("by %s, after %s, lets an attached process run on", async (way, last) => {
    const { pid, expectUnharmed } = await endlessProgram();
    const { agent, wire } = wiredAgent(["-p", `${pid}`]);
    const add = addressOf("add");
    // The first trap is then never reported, and the watchpoint goes off only at the end.
    const replies = await wire.askAll([`Z0,${add},1`, "c", `Z0,${add},1;X3,220027`, `Z2,${addressOf("finished")},4`]);
    expect(replies).toEqual(["OK", expect.stringMatching(/^T05/), "OK", "OK"]);
    const switches = () =>
      Number(/^voluntary_ctxt_switches:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
    const before = switches();
    wire.write(frame(last));
    if (last !== "?") await until("it to run", () => switches() > before + 20);
    WAYS[way](agent);
    await agent.ended;
    expect(agent.stderr).toMatch(/garbage|packet/.test(way) ? /^The client was cut off: .*\n$/ : /^$/);
    await expectUnharmed();
  });

  test("ends a process that was launched", async () => {
    const { agent, wire } = wiredAgent(["--", served(), "endless"]);
    wire.write(frame("c"));
    const pid = await until("the program", () => /ready (\d+)/.exec(agent.stderr)?.[1]);
    agent.child.stdin.end();
    expect(await agent.ended).toBe(0);
    expect(hasEnded(pid)).toBe(true);
  });
});

describe("listening", () => {
  const test = testWith();
  const open = (path) => {
    const socket = connect(path).on("error", () => undefined);
    onTestFinished(() => void socket.destroy());
    return { socket, wire: new Wire(socket, socket), closed: new Promise((done) => socket.on("close", done)) };
  };

  test("a socket is private, has one client at a time, and with --multi waits for the next", async () => {
    const { pid, expectUnharmed } = await endlessProgram();
    const { agent, address } = await listeningAgent(join(scratchFolder(), "agent"), ["--multi"]);
    expect(statSync(address).mode & 0o777).toBe(0o600);
    const first = open(address);
    expect((await first.wire.askAll(["!", `vAttach;${pid.toString(16)}`]))[1]).toMatch(/^T05/);
    await open(address).closed;
    expect(processState(pid)).toBe("t");
    first.socket.destroy();
    const { wire } = open(address);
    expect(await wire.ask("?")).toBe("W00");
    await expectUnharmed();
    expect(await wire.ask(`qRcmd,${hexOf("exit")}`)).toBe("OK");
    expect(await agent.ended).toBe(0);
    expect(existsSync(address)).toBe(false);
  });

  test("an address that is not loopback needs --allow-remote, and then has a warning", () => {
    const refused = haltpoint(["agent", "--listen", "0.0.0.0:0", "--multi"]);
    expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("--allow-remote") });
    const warns = (address) => greetingOf({ address, ...placeFor(address, true) })[0].startsWith("Warning");
    expect(["0.0.0.0:1", "[::]:1", "1", ":1", "localhost:1", "[::1]:1", "./socket"].filter(warns)).toEqual([
      "0.0.0.0:1",
      "[::]:1",
    ]);
  });

  test("a wrong call and a missing program are explained", () => {
    expect(haltpoint(["agent", "--stdio"])).toMatchObject({ status: 2, stderr: expect.stringContaining("-p PID") });
    const missing = haltpoint(["agent", "--stdio", "--", "no-such-program"]);
    expect(missing).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("Cannot find no-such-program"),
    });
  });
});
