import { effect, signal } from "@preact/signals";
import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { request } from "../connection.js";
import { isDark, terminalOutput, view } from "../state.js";

const THEMES = {
  light: { background: "#ffffff", foreground: "#1d2430", cursor: "#1d2430", selectionBackground: "#c9dbf8" },
  dark: { background: "#1a1e25", foreground: "#dfe4ec", cursor: "#dfe4ec", selectionBackground: "#31486e" },
};

export const hasUnseenOutput = signal(false);

const terminal = new Terminal({
  fontFamily: '"DejaVu Sans Mono", Menlo, Consolas, monospace',
  fontSize: 12,
  scrollback: 5000,
  minimumContrastRatio: 4.5,
});
const fit = new FitAddon();
const send = (command: string, args: object): void => void request(command, args).catch(() => undefined);
/** A terminal answers some of what it is sent. It must not answer again what it is only being reminded of. */
let isReplaying = false;

terminal.loadAddon(fit);
terminal.onData((text) => isReplaying || send("ui/type", { text }));

terminalOutput.write = (text) => {
  terminal.write(text);
  hasUnseenOutput.value = view.peek().tabs.talk !== "Terminal";
};

terminalOutput.replay = (text) => {
  isReplaying = true;
  terminal.reset();
  terminal.write(text, () => {
    isReplaying = false;
  });
};

effect(() => {
  terminal.options.theme = isDark.value ? THEMES.dark : THEMES.light;
  if (view.value?.tabs.talk === "Terminal") hasUnseenOutput.value = false;
});

export function TerminalPane(): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const element = holder.current as HTMLElement;
    // It can measure its font only while it is shown.
    const observer = new ResizeObserver(() => {
      if (element.offsetHeight === 0) return;
      if (!terminal.element) terminal.open(element);
      fit.fit();
      send("ui/resize", { columns: terminal.cols, rows: terminal.rows });
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return <div class="terminal-holder" ref={holder} />;
}
