import type { DebugProtocol } from "@vscode/debugprotocol";
import { ChevronDown, ChevronUp } from "lucide-preact";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { dap } from "../connection.js";
import { useAnswer } from "../hooks.js";
import { frameId, inspection } from "../inspection.js";
import { changeView, view } from "../state.js";
import { Entry } from "../widgets/entry.js";
import { IconButton } from "../widgets/icon-button.js";

interface Format {
  readonly size: number;
  readonly across: number;
  read(data: DataView, at: number): string;
}

const inHex = (number: number | bigint, size: number): string => number.toString(16).padStart(2 * size, "0");
const characterOf = (byte: number): string => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·");

const FORMATS: Readonly<Record<string, Format>> = {
  bytes: { size: 1, across: 8, read: (data, at) => inHex(data.getUint8(at), 1) },
  "hex 32": { size: 4, across: 4, read: (data, at) => inHex(data.getUint32(at, true), 4) },
  "hex 64": { size: 8, across: 2, read: (data, at) => inHex(data.getBigUint64(at, true), 8) },
  int16: { size: 2, across: 4, read: (data, at) => `${data.getInt16(at, true)}` },
  int32: { size: 4, across: 4, read: (data, at) => `${data.getInt32(at, true)}` },
  int64: { size: 8, across: 2, read: (data, at) => `${data.getBigInt64(at, true)}` },
  float: { size: 4, across: 2, read: (data, at) => `${Number(data.getFloat32(at, true).toPrecision(7))}` },
  double: { size: 8, across: 2, read: (data, at) => `${data.getFloat64(at, true)}` },
  binary: { size: 1, across: 4, read: (data, at) => data.getUint8(at).toString(2).padStart(8, "0") },
};

const PAGE = 256;

async function readPage(
  expression: string,
  offset: number,
  id: number,
): Promise<{ address: bigint; bytes: Uint8Array; stops: number }> {
  const { memoryReference, result } = await dap<DebugProtocol.EvaluateResponse>("evaluate", {
    expression,
    frameId: id,
    context: "hover",
  });
  // A number that is stored nowhere is itself the address.
  const reference = memoryReference ?? /^(0x[\da-f]+|\d+)/.exec(result)?.[0];
  if (reference === undefined) throw new Error(`${expression} has no address.`);
  const { address, data = "" } = await dap<DebugProtocol.ReadMemoryResponse>("readMemory", {
    memoryReference: reference,
    offset,
    count: PAGE,
  });
  if (data === "") throw new Error(`There is no memory at ${address}.`);
  return {
    address: BigInt(address),
    bytes: Uint8Array.from(atob(data), (character) => character.charCodeAt(0)),
    stops: inspection.peek().stops,
  };
}

export function MemoryPane(): JSX.Element {
  const { expression, format: name } = view.value.memory;
  const [offset, setOffset] = useState(0);
  const id = frameId.value;
  const { value: page, error } = useAnswer(
    () => id !== undefined && expression !== "" && readPage(expression, offset, id),
    [expression, offset, id],
  );
  const pages = useRef<{ now?: typeof page; before?: typeof page }>({});
  pages.current = {
    now: page,
    before: pages.current.now?.stops === page?.stops ? pages.current.before : pages.current.now,
  };
  const earlier = pages.current.before?.address === page?.address ? pages.current.before?.bytes : undefined;
  const { size, across, read } = FORMATS[name] ?? FORMATS.bytes;
  const { bytes = new Uint8Array(), address = 0n } = page ?? {};
  const data = new DataView(bytes.buffer);
  const starts = (from: number, count: number, step: number): number[] =>
    Array.from({ length: count }, (_, index) => from + index * step).filter((at) => at + size <= bytes.length);
  const hasChanged = (at: number): boolean =>
    earlier !== undefined && bytes.subarray(at, at + size).some((byte, index) => byte !== earlier[at + index]);
  const go = (text: string): boolean => {
    setOffset(0);
    changeView({ memory: { format: name, expression: text } });
    return false;
  };
  return (
    <>
      <div class="bar">
        <Entry key={expression} label="An address, or an expression" initial={expression} onEnter={go} />
        <select
          aria-label="Format"
          value={name}
          onChange={({ currentTarget }) => changeView({ memory: { expression, format: currentTarget.value } })}
        >
          {Object.keys(FORMATS).map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
        <IconButton icon={ChevronUp} label="Lower addresses" onClick={() => setOffset(offset - PAGE)} />
        <IconButton icon={ChevronDown} label="Higher addresses" onClick={() => setOffset(offset + PAGE)} />
      </div>
      {error && <p class="empty">{error}</p>}
      <div class="scroll">
        <table class="memory">
          <tbody>
            {starts(0, PAGE, size * across).map((row) => (
              <tr key={row}>
                <th>{inHex(address + BigInt(row), 6)}</th>
                {starts(row, across, size).map((at) => (
                  <td key={at} class={hasChanged(at) ? "changed" : undefined}>
                    {read(data, at)}
                  </td>
                ))}
                {size === 1 && (
                  <td class="faint characters">{[...bytes.subarray(row, row + across)].map(characterOf).join("")}</td>
                )}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}
