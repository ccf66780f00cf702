// Tells VS Code how to start the adapter that is packed beside this file, and lets the user pick a process.
const { execFile } = require("node:child_process");
const { promisify } = require("node:util");
const vscode = require("vscode");

/** The editor's own runtime is Node, if it is told to be. */
function adapterCommand(context) {
  const node = vscode.workspace.getConfiguration("haltpoint").get("nodePath");
  return {
    path: node || process.execPath,
    script: context.asAbsolutePath("adapter/dist/haltpoint.js"),
    env: node || !process.versions.electron ? {} : { ELECTRON_RUN_AS_NODE: "1" },
  };
}

async function pickProcess({ path, script, env }) {
  const args = [script, "--batch", "--json", "--no-init", "-ex", "ps"];
  const { stdout } = await promisify(execFile)(path, args, { env: { ...process.env, ...env }, maxBuffer: 1 << 28 });
  const items = JSON.parse(stdout)
    .processes.reverse()
    .map(({ pid, name, args: words }) => ({ label: name, description: `${pid}`, detail: words.join(" ") }));
  const options = { placeHolder: "The process to attach to", matchOnDescription: true, matchOnDetail: true };
  return (await vscode.window.showQuickPick(items, options))?.description;
}

/** F5 with no launch.json gives an empty configuration. */
async function completeConfiguration(folder, configuration) {
  // This machine's folders and pids mean nothing on another.
  if (configuration.host || configuration.connect) {
    if (`${configuration.pid}`.includes("pickProcess"))
      throw new Error("The process picker lists this machine's processes. Give the pid on the other machine.");
    return configuration;
  }
  if (configuration.request) return { cwd: folder?.uri.fsPath, ...configuration };
  const [program] =
    (await vscode.window.showOpenDialog({ title: "The program to debug", defaultUri: folder?.uri })) ?? [];
  return (
    program && {
      type: "haltpoint",
      request: "launch",
      name: "Haltpoint",
      program: program.fsPath,
      cwd: folder?.uri.fsPath,
    }
  );
}

exports.activate = (context) => {
  const createDebugAdapterDescriptor = () => {
    const { path, script, env } = adapterCommand(context);
    return new vscode.DebugAdapterExecutable(path, [script, "dap"], { env });
  };
  context.subscriptions.push(
    vscode.debug.registerDebugAdapterDescriptorFactory("haltpoint", { createDebugAdapterDescriptor }),
    vscode.debug.registerDebugConfigurationProvider("haltpoint", { resolveDebugConfiguration: completeConfiguration }),
    vscode.commands.registerCommand("haltpoint.pickProcess", () => pickProcess(adapterCommand(context))),
  );
};
