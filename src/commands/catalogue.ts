import type { Command } from "./command.js";
import type { Noun } from "./noun.js";
import { breakpoint } from "./nouns/breakpoint.js";
import { frame } from "./nouns/frame.js";
import { globalNoun } from "./nouns/global.js";
import { processNoun } from "./nouns/process.js";
import { thread } from "./nouns/thread.js";
import { advance } from "./verbs/advance.js";
import { aspace } from "./verbs/aspace.js";
import { backtrace } from "./verbs/backtrace.js";
import { breakCommand } from "./verbs/break.js";
import { clear } from "./verbs/clear.js";
import { condition } from "./verbs/condition.js";
import { continueCommand } from "./verbs/continue.js";
import { deleteCommand } from "./verbs/delete.js";
import { directory } from "./verbs/directory.js";
import { disable } from "./verbs/disable.js";
import { disassemble } from "./verbs/disassemble.js";
import { display } from "./verbs/display.js";
import { down } from "./verbs/down.js";
import { echo } from "./verbs/echo.js";
import { enable } from "./verbs/enable.js";
import { examine } from "./verbs/examine.js";
import { file } from "./verbs/file.js";
import { finish } from "./verbs/finish.js";
import { frameInfo } from "./verbs/frame-info.js";
import { get } from "./verbs/get.js";
import { handle } from "./verbs/handle.js";
import { help } from "./verbs/help.js";
import { ignore } from "./verbs/ignore.js";
import { info } from "./verbs/info.js";
import { kill } from "./verbs/kill.js";
import { libs } from "./verbs/libs.js";
import { list } from "./verbs/list.js";
import { locals } from "./verbs/locals.js";
import { memRead } from "./verbs/mem-read.js";
import { memWrite } from "./verbs/mem-write.js";
import { next } from "./verbs/next.js";
import { nexti } from "./verbs/nexti.js";
import { pause } from "./verbs/pause.js";
import { print } from "./verbs/print.js";
import { ptype } from "./verbs/ptype.js";
import { quit } from "./verbs/quit.js";
import { regs } from "./verbs/regs.js";
import { run } from "./verbs/run.js";
import { set } from "./verbs/set.js";
import { source } from "./verbs/source.js";
import { start } from "./verbs/start.js";
import { starti } from "./verbs/starti.js";
import { step } from "./verbs/step.js";
import { stepi } from "./verbs/stepi.js";
import { symInfo } from "./verbs/sym-info.js";
import { symNear } from "./verbs/sym-near.js";
import { symSearch } from "./verbs/sym-search.js";
import { symStat } from "./verbs/sym-stat.js";
import { tbreak } from "./verbs/tbreak.js";
import { undisplay } from "./verbs/undisplay.js";
import { unset } from "./verbs/unset.js";
import { until } from "./verbs/until.js";
import { up } from "./verbs/up.js";
import { whatis } from "./verbs/whatis.js";

/** Every noun and verb, in the order in which `help` lists them. */
export const CATALOGUE: readonly (Command | Noun)[] = [
  run,
  start,
  starti,
  continueCommand,
  pause,
  step,
  next,
  finish,
  until,
  advance,
  stepi,
  nexti,
  kill,
  file,
  handle,
  breakpoint,
  breakCommand,
  tbreak,
  enable,
  disable,
  clear,
  deleteCommand,
  condition,
  ignore,
  backtrace,
  frame,
  up,
  down,
  frameInfo,
  thread,
  processNoun,
  print,
  locals,
  display,
  undisplay,
  ptype,
  whatis,
  disassemble,
  regs,
  examine,
  memRead,
  memWrite,
  aspace,
  list,
  directory,
  libs,
  symInfo,
  symNear,
  symSearch,
  symStat,
  help,
  get,
  set,
  unset,
  globalNoun,
  info,
  source,
  echo,
  quit,
];
