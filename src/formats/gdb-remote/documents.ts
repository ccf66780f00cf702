// The XML documents that a stub sends: its registers, its threads and its libraries.
import { CorruptDataError } from "../../base/errors.js";
import { loadDependency } from "../../base/require.js";
import { decodeBytes } from "../../base/text.js";

export interface Element {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  text: string;
}

interface SaxParser {
  onopentag(tag: Omit<Element, "text">): void;
  ontext(text: string): void;
  onerror(error: Error): void;
  write(text: string): SaxParser;
  resume(): void;
  close(): void;
}

/** In the order of their starts. None of these documents needs their nesting. */
export function elementsOf(document: Uint8Array): Element[] {
  const parser = loadDependency<{ parser(isStrict: boolean): SaxParser }>("sax").parser(true);
  const elements: Element[] = [];
  parser.onopentag = ({ name, attributes }) => elements.push({ name, attributes, text: "" });
  parser.ontext = (text) => {
    if (elements.length > 0) elements[elements.length - 1].text += text;
  };
  // Some stubs do not escape a thread's name. What is sound in the document still counts.
  parser.onerror = () => parser.resume();
  parser.write(decodeBytes(document)).close();
  return elements;
}

export interface DescribedRegister {
  readonly name: string;
  readonly number: number;
  readonly size: number;
}

export interface TargetDescription {
  readonly architecture: string | undefined;
  /** By their numbers, which is their order in a `g` packet. */
  readonly registers: readonly DescribedRegister[];
}

const MAX_DOCUMENTS = 64;
const MAX_REGISTER_BITS = 1 << 20;

export function readDescription(fetch: (name: string) => Uint8Array | undefined): TargetDescription {
  const registers: DescribedRegister[] = [];
  let architecture: string | undefined;
  let documents = 0;
  const include = (file: string): void => {
    if (++documents > MAX_DOCUMENTS) throw new CorruptDataError(`its description has over ${MAX_DOCUMENTS} parts`);
    for (const { name, attributes, text } of elementsOf(fetch(file) ?? new Uint8Array())) {
      if (name === "architecture") architecture = text.trim();
      if (name === "xi:include" && /^[\w./-]+$/.test(attributes.href ?? "")) include(attributes.href ?? "");
      if (name !== "reg") continue;
      const number = Number(attributes.regnum ?? (registers.at(-1)?.number ?? -1) + 1);
      const bits = Number(attributes.bitsize);
      if (!Number.isSafeInteger(number) || !(bits > 0 && bits <= MAX_REGISTER_BITS))
        throw new CorruptDataError("its description has a register with no proper number or size");
      registers.push({ name: attributes.name ?? "", number, size: Math.ceil(bits / 8) });
    }
  };
  include("target.xml");
  return { architecture, registers: registers.sort((a, b) => a.number - b.number) };
}
