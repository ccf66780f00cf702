import type { DebugProtocol } from "@vscode/debugprotocol";
import { Fragment, type JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { newBreakpoint, putBreakpoint, removeBreakpoint, stateOf } from "../breakpoints.js";
import { dap } from "../connection.js";
import { baseName, useAnswer } from "../hooks.js";
import { frame } from "../inspection.js";
import { breakpoints, isOwn } from "../state.js";
import { Row, Rows } from "../widgets/rows.js";
import { NoFrame } from "./variables.js";

const PAGE = 40;

function Instruction({
  each,
  isCurrent,
}: {
  each: DebugProtocol.DisassembledInstruction;
  isCurrent: boolean;
}): JSX.Element {
  const { address, instruction, instructionBytes } = each;
  const breakpoint = breakpoints.value.find(({ place }) => "function" in place && place.function === address);
  const toggle = (): unknown =>
    isOwn.value && (breakpoint ? removeBreakpoint(breakpoint) : putBreakpoint(newBreakpoint({ function: address })));
  const [, mnemonic, operands] = /^\s*(\S*)\s*(.*)$/s.exec(instruction) ?? [];
  return (
    <Row
      class={isCurrent ? "instruction current innermost" : "instruction"}
      title={instructionBytes}
      keys={{ " ": toggle }}
    >
      <button type="button" class="markers" tabIndex={-1} aria-label={`Breakpoint at ${address}`} onClick={toggle}>
        {breakpoint && <span class={stateOf(breakpoint)} />}
        {isCurrent && <span class="pointer innermost" />}
      </button>
      <span class="faint">{address}</span>
      <span class="keyword mnemonic">{mnemonic}</span>
      <span>{operands}</span>
    </Row>
  );
}

export function DisassemblyPane(): JSX.Element {
  const pc = frame.value?.instructionPointerReference;
  const holder = useRef<HTMLDivElement>(null);
  const [[before, after], setExtent] = useState([PAGE, PAGE]);
  const read = async () => ({
    pc,
    ...(await dap<DebugProtocol.DisassembleResponse>("disassemble", {
      memoryReference: pc,
      instructionOffset: -before,
      instructionCount: before + after,
    })),
  });
  const { value, error } = useAnswer(() => pc !== undefined && read(), [pc, before, after]);
  useLayoutEffect(() => holder.current?.querySelector(".current")?.scrollIntoView({ block: "center" }), [value?.pc]);
  if (!pc) return <NoFrame />;
  const all = value?.instructions ?? [];
  return (
    <div class="listing" ref={holder}>
      <Rows label="Disassembly">
        <Row class="faint" onClick={() => setExtent([before + PAGE, after])}>
          {error ?? "Earlier…"}
        </Row>
        {all.map((each, index) => (
          <Fragment key={each.address}>
            {each.symbol && <div class="heading function">{each.symbol}:</div>}
            {each.line !== undefined && each.line !== all[index - 1]?.line && (
              <div class="heading faint">
                {each.location ? `${baseName(each.location.path)}:` : "line "}
                {each.line}
              </div>
            )}
            <Instruction
              each={each}
              isCurrent={/^0x/.test(each.address) && BigInt(each.address) === BigInt(value?.pc ?? 0)}
            />
          </Fragment>
        ))}
        <Row class="faint" onClick={() => setExtent([before, after + PAGE])}>
          Later…
        </Row>
      </Rows>
    </div>
  );
}
