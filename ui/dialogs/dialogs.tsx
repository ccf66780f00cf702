import type { JSX } from "preact";
import { dialog } from "../overlays.js";
import { BreakpointDialog } from "./breakpoint.js";
import { ButtonsDialog } from "./buttons.js";
import { Palette } from "./palette.js";
import { PlotDialog } from "./plot.js";
import { SessionsDialog } from "./sessions.js";
import { StartDialog } from "./start.js";
import { ThemesDialog } from "./themes.js";

const PLAIN = {
  start: StartDialog,
  palette: Palette,
  sessions: SessionsDialog,
  buttons: ButtonsDialog,
  themes: ThemesDialog,
};

export function Dialogs(): JSX.Element | null {
  const open = dialog.value;
  if (!open) return null;
  if (open.kind === "breakpoint") return <BreakpointDialog breakpoint={open.breakpoint} />;
  if (open.kind === "plot") return <PlotDialog display={open.display} />;
  const Plain = PLAIN[open.kind];
  return <Plain />;
}
