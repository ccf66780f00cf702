import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { addressIn, connectTo } from "./connect.js";

export const target = defineCommand({
  name: "target",
  aliases: ["tar"],
  group: "Running",
  usage: "remote | extended-remote ADDRESS",
  summary: "gdb's spelling of `connect` and `connect --extended`.",
  examples: ["target remote :2345"],
  run(context) {
    const [, kind = "", address] = /^(\S+)\s+(.+)/s.exec(context.args) ?? [];
    const meant = ["remote", "extended-remote"].find((each) => kind.length >= 3 && each.startsWith(kind));
    if (!meant) throw new HaltpointError("Say `target remote ADDRESS` or `target extended-remote ADDRESS`.");
    return connectTo(context, addressIn(address), { extended: meant !== "remote" });
  },
});
