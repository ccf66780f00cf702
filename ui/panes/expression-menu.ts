import { request } from "../connection.js";
import { addDisplay } from "../graph/graph-state.js";
import { showPane } from "../navigation.js";
import { type MenuItem, openDialog } from "../overlays.js";
import { capabilities, changeView, isOwn, view } from "../state.js";

export function addWatch(text: string): void {
  changeView({ watches: [...new Set([...view.value.watches, text])] });
  showPane("Watches");
}

function showMemory(expression: string): void {
  changeView({ memory: { ...view.value.memory, expression } });
  showPane("Memory");
}

/** What can be done with an expression, wherever it is. */
export function expressionItems(text: string): MenuItem[] {
  return [
    {
      label: `Display ${text.length > 28 ? `${text.slice(0, 27)}…` : text}`,
      run: () => addDisplay({ kind: "expression", text }),
    },
    { label: "Display and follow all", run: () => addDisplay({ kind: "expression", text, follows: true }) },
    { label: "Plot…", run: () => openDialog({ kind: "plot", display: { text } }) },
    { label: "Add to the watches", run: () => addWatch(text) },
    isOwn.value && { label: "Stop when it changes", run: () => request("ui/console", { line: `\`watch ${text}` }) },
    isOwn.value && { label: "Who wrote this?", run: () => request("ui/whoWrote", { expression: text }) },
    capabilities.value.supportsReadMemoryRequest === true && { label: "Show its memory", run: () => showMemory(text) },
  ];
}
