import { HaltpointError } from "../base/errors.js";
import type { Board } from "./board.js";
import { toCsv, toDot, toGraphJson, toSvg } from "./exports.js";

export const EXPORT_FORMATS = ["svg", "dot", "json", "csv"] as const;

/** CSV is of one plot: that of `display`, or the only one. */
export function exportBoard(
  board: Board,
  format: string,
  { display, isDark, scene = board.scene }: { display?: number; isDark?: boolean; scene?: Board["scene"] } = {},
): string {
  if (format === "svg") return toSvg(scene, isDark);
  if (format === "dot") return toDot(scene);
  if (format === "json") return `${JSON.stringify(toGraphJson(scene), undefined, 2)}\n`;
  if (format !== "csv")
    throw new HaltpointError(
      `The graph is exported as .svg, .dot or .json, and a plot as .csv.${format === "png" ? " Only the browser view makes PNG." : ""}`,
    );
  const plots = board.design.displays.filter(({ id, plot }) => plot && (display ?? id) === id);
  if (plots.length !== 1)
    throw new HaltpointError(
      plots.length > 1 ? "There are several plots. Name one by its number." : "There is no such plot.",
    );
  const [plot] = plots;
  const series = board.series.get(plot.id);
  if (!series) throw new HaltpointError(`${plot.text} has not been in scope yet.`);
  return toCsv(plot.text, series, plot.plot?.kind === "history" ? [...board.historyOf(plot).keys()] : undefined);
}
