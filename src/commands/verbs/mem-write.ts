import { fromBigInt } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import { hex, plural } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { splitOutsideBrackets } from "../words.js";

export const memWrite = defineCommand({
  name: "mem-write",
  group: "Machine level",
  usage: "ADDRESS VALUE...",
  summary: "Write integers or strings to memory, one after another.",
  details:
    "Each argument is an expression; put one with spaces in brackets. A string is written without its terminator.",
  options: { width: { short: "w", value: "N", help: "Give each integer N bytes: 1, 2, 4 or 8. The default is 1." } },
  examples: ["mem-write buffer 0xde 0xad 0", 'mem-write (buffer + 4) "ok\\0"', "mem-write --width 8 $rsp 0"],
  completes: "expression",
  run(context) {
    const [where, ...items] = splitOutsideBrackets(context.args, /\s/).filter(Boolean);
    const width = context.countOption("width") ?? 1;
    if (items.length === 0) throw new HaltpointError("This command needs an address, and values to write there.");
    if (![1, 2, 4, 8].includes(width)) throw new HaltpointError(`--width takes 1, 2, 4 or 8, not ${width}.`);
    const parts = items.map((item) => {
      const value = context.viewpoint.evaluate(item);
      if (item.endsWith('"')) return value.bytes().subarray(0, -(value.typeInfo.target?.size ?? 1));
      const integer = value.toBigInt();
      const fits = [BigInt.asIntN, BigInt.asUintN].some((wrap) => wrap(8 * width, integer) === integer);
      if (!fits) throw new HaltpointError(`${item} does not fit in ${plural(width, "byte")}. Use --width.`);
      return fromBigInt(integer, width);
    });
    const [address, bytes] = [context.addressOf(where), Buffer.concat(parts)];
    context.program.writeMemory(address, bytes);
    return {
      text: `Wrote ${plural(bytes.length, "byte")} at ${hex(address)}.`,
      fields: () => ({ address: hex(address), size: bytes.length }),
    };
  },
});
