import { CATCH_KINDS, type CatchKind } from "../../session/api.js";
import { COMMON_OPTIONS, selectCreated, subjectAndProperties } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";
import { splitWords } from "../words.js";

export const catchCommand = defineCommand({
  name: "catch",
  group: "Breakpoints",
  usage: "syscall | fork | vfork | exec | load | unload [NAME...] [if CONDITION]",
  summary: "Stop when the program makes a system call, starts a child or another program, or loads a library.",
  details:
    "The names are those of system calls, or parts of the names of programs or libraries. " +
    "A system call stops on its way in and on its way out.",
  options: COMMON_OPTIONS,
  examples: ["catch syscall openat write", "catch fork", "catch load libssl"],
  completes: CATCH_KINDS,
  run(context) {
    const [subject, properties] = subjectAndProperties(
      context,
      context.required(`an event: ${CATCH_KINDS.join(", ")}`),
    );
    const [kind, ...names] = splitWords(subject);
    return selectCreated(context, context.session.catch(kind as CatchKind, names, properties));
  },
});
