// A real sshd on loopback, all of whose keys and settings are in a scratch folder.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { EXECUTABLE } from "./cli.js";
import { run, scratchFolder } from "./programs.js";
import { until } from "./sessions.js";
import { findTool } from "./tools.js";

export const SSHD = "/usr/sbin/sshd";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/**
 * `installed` is all that a login finds on its PATH, and `shell` stands for the login shell. The host `board` lets us
 * in; `locked` is offered the wrong key, and `stranger` is not among the known hosts.
 */
export async function startSshd(installed, shell = "/bin/sh") {
  const home = scratchFolder();
  const inHome = (name) => join(home, name);
  const write = (name, ...lines) => writeFileSync(inHome(name), `${lines.join("\n")}\n`, { mode: 0o700 });
  const port = await freePort();
  mkdirSync(inHome("bin"));
  if (installed.includes("gdbserver")) symlinkSync(findTool("gdbserver"), inHome("bin/gdbserver"));
  if (installed.includes("haltpoint"))
    write("bin/haltpoint", "#!/bin/sh", `exec '${process.execPath}' '${EXECUTABLE}' "$@"`);
  for (const key of ["host", "user"]) run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", inHome(key)]);
  write("known", `board ${readFileSync(inHome("host.pub"), "utf8")}`);
  write(
    "server",
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${inHome("host")}`,
    `AuthorizedKeysFile ${inHome("user.pub")}`,
    "AuthenticationMethods publickey",
    "PidFile none",
    "StrictModes no",
    "PermitUserRC no",
    `SetEnv HOME=${home}`,
    `ForceCommand cd && PATH=${inHome("bin")} exec ${shell} -c "$SSH_ORIGINAL_COMMAND"`,
  );
  write(
    "client",
    ...["Host board stranger", `IdentityFile ${inHome("user")}`],
    ...["Host locked", `IdentityFile ${inHome("host")}`],
    ...["Host board locked", "HostKeyAlias board"],
    ...["Host *", "HostName 127.0.0.1", `Port ${port}`, `UserKnownHostsFile ${inHome("known")}`],
    ...["GlobalKnownHostsFile none", "IdentityAgent none", "BatchMode yes", "KexAlgorithms curve25519-sha256"],
  );
  const command = [SSHD, "-D", "-e", "-f", inHome("server")];
  // Under root it needs /run/sshd, which it gets in a mount namespace of its own.
  const wrapper = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs none /run && mkdir /run/sshd && exec "$@"', "sh"];
  const [program, ...args] = process.getuid() === 0 ? [...wrapper, ...command] : command;
  const sshd = spawn(program, args, { stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(() => void sshd.kill());
  let log = "";
  sshd.stderr.on("data", (chunk) => {
    log += chunk;
  });
  await until(
    () => `sshd to listen: ${log}`,
    () => log.includes("Server listening"),
  );
  const ssh = `ssh -F ${inHome("client")}`;
  return {
    home,
    ssh,
    logins: () => log.split("Accepted publickey").length - 1,
    env: { ...process.env, HALTPOINT_SSH: ssh },
  };
}
