import { CATCH_KINDS, type CatchKind } from "../../session/api.js";
import { COMMON_OPTIONS, selectCreated, subjectAndProperties } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";
import { splitWords } from "../words.js";

export const catchCommand = defineCommand({
  name: "catch",
  group: "Breakpoints",
  usage: "throw | catch | panic | syscall | fork | vfork | exec | load | unload [NAME...] [if CONDITION]",
  summary:
    "Stop when the program throws or catches, panics, makes a system call, starts a child or another program, or loads a library.",
  details:
    "The names are those of C++ exceptions' types, which cover the types derived from them, or of system calls, or " +
    "parts of the names of programs or libraries. What was thrown is `$_exception`. `panic` stops at every panic, " +
    "even one that Go goes on to recover from. " +
    "A system call stops on its way in and on its way out.",
  options: COMMON_OPTIONS,
  examples: ["catch throw std::out_of_range", "catch syscall openat write", "catch fork", "catch load libssl"],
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
