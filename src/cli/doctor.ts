import { render, styled, table } from "../commands/style.js";
import { toJsonLine } from "../console/json-presenter.js";
import { STDOUT, wantsColour, writeAll } from "../console/output.js";
import { diagnose } from "../session/api.js";

const STYLES = { ok: "current", limited: "warning", broken: "error" } as const;

/** Gives the exit status: 1 if programs cannot be debugged here. */
export async function doctor(json: boolean): Promise<number> {
  const findings = await diagnose();
  const rows = findings.flatMap(({ name, status, detail, advice }) => [
    [styled(STYLES[status], status), name, detail],
    ...(advice ? [["", "", advice]] : []),
  ]);
  writeAll(STDOUT, json ? toJsonLine({ findings }) : `${render(table(rows), wantsColour(STDOUT))}\n`);
  return findings.some(({ status }) => status === "broken") ? 1 : 0;
}
