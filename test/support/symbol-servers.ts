import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { createInterface } from "node:readline";
import { expect, onTestFinished } from "vitest";
import { compile } from "./programs.js";

/** Runs the real debuginfod over a folder, and gives its address once it has found all these build ids there. */
export async function debuginfod(folder, buildIds) {
  const shim = compile("loopback-only.c", { flags: ["-shared", "-fPIC"], output: "loopback-only.so" });
  const server = spawn("debuginfod", ["-d", ":memory:", "-F", folder], {
    env: { ...process.env, LD_PRELOAD: shim },
    stdio: ["ignore", "pipe", "ignore"],
  });
  onTestFinished(() => void server.kill("SIGKILL"));
  const port = await new Promise((resolve, reject) => {
    createInterface(server.stdout).on("line", (line) => line.startsWith("port ") && resolve(line.slice(5)));
    server.on("exit", (code) => reject(new Error(`debuginfod exited with ${code}`)));
  });
  const url = `http://127.0.0.1:${port}`;
  const statusOf = async (id) => {
    const response = await fetch(`${url}/buildid/${id}/debuginfo`);
    await response.arrayBuffer();
    return response.status;
  };
  for (const id of buildIds) await expect.poll(() => statusOf(id), { timeout: 60_000 }).toBe(200);
  return url;
}

/** A server that answers as it is told. `requests` has the paths that it was asked for. With `tls`, it speaks HTTPS. */
export async function standIn(answer, tls?) {
  const requests = [];
  const server = (tls ? createSecureServer(tls) : createServer()).on("request", (request, response) => {
    requests.push(request.url);
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`, requests };
}

/** Answers for the paths of a table, each with its bytes or by its own function, and has nothing else. */
export const serving = (table) =>
  standIn((request, response) => {
    const entry = table[request.url];
    if (typeof entry === "function") entry(response, request);
    else response.writeHead(entry === undefined ? 404 : 200).end(entry);
  });
