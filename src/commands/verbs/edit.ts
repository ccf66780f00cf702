import { HaltpointError } from "../../base/errors.js";
import { locationInListing } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";
import { runInShell, SHELL } from "../external.js";

export const edit = defineCommand({
  name: "edit",
  group: "Symbols and source",
  usage: "[LOCATION]",
  summary: "Open a location, or the selected frame's line, in $VISUAL or $EDITOR.",
  examples: ["edit", "edit parse_header"],
  completes: "location",
  run(context) {
    const { args, session } = context;
    const { file, line } =
      args === "" ? context.frame : session.resolve(locationInListing(context, args), context.viewpoint)[0];
    if (file === undefined) throw new HaltpointError("No source is known for that place.");
    const editor = process.env.VISUAL || process.env.EDITOR || (context.host.frontend.isInteractive && SHELL.editor);
    if (!editor)
      throw new HaltpointError(`There is no terminal for ${SHELL.editor}. Name another editor in VISUAL or EDITOR.`);
    // Notepad would take the line for a part of the file's name.
    const position = /\bnotepad(\.exe)?"?$/i.test(editor) ? [] : [`+${line}`];
    return runInShell(context, editor, [...position, session.sources.read(file).path]);
  },
});
