import type { Command } from "./command.js";
import type { Noun } from "./noun.js";
import { breakpoint } from "./nouns/breakpoint.js";
import { filter } from "./nouns/filter.js";
import { frame } from "./nouns/frame.js";
import { globalNoun } from "./nouns/global.js";
import { goroutine } from "./nouns/goroutine.js";
import { processNoun } from "./nouns/process.js";
import { symServer } from "./nouns/sym-server.js";
import { thread } from "./nouns/thread.js";
import { advance } from "./verbs/advance.js";
import { aspace } from "./verbs/aspace.js";
import { asyncBacktrace } from "./verbs/async-backtrace.js";
import { attach } from "./verbs/attach.js";
import { awatch } from "./verbs/awatch.js";
import { backtrace } from "./verbs/backtrace.js";
import { breakCommand } from "./verbs/break.js";
import { catchCommand } from "./verbs/catch.js";
import { checkpoint } from "./verbs/checkpoint.js";
import { checkpoints } from "./verbs/checkpoints.js";
import { clear } from "./verbs/clear.js";
import { commands } from "./verbs/commands.js";
import { condition } from "./verbs/condition.js";
import { connect } from "./verbs/connect.js";
import { continueCommand } from "./verbs/continue.js";
import { coverage } from "./verbs/coverage.js";
import { defers } from "./verbs/defers.js";
import { define } from "./verbs/define.js";
import { deleteCommand } from "./verbs/delete.js";
import { detach } from "./verbs/detach.js";
import { directory } from "./verbs/directory.js";
import { disable } from "./verbs/disable.js";
import { disassemble } from "./verbs/disassemble.js";
import { disconnect } from "./verbs/disconnect.js";
import { display } from "./verbs/display.js";
import { down } from "./verbs/down.js";
import { dumpInfo } from "./verbs/dump-info.js";
import { echo } from "./verbs/echo.js";
import { edit } from "./verbs/edit.js";
import { enable } from "./verbs/enable.js";
import { examine } from "./verbs/examine.js";
import { file } from "./verbs/file.js";
import { find } from "./verbs/find.js";
import { finish } from "./verbs/finish.js";
import { ifVerb, loopBreak, loopContinue, whileVerb } from "./verbs/flow.js";
import { frameInfo } from "./verbs/frame-info.js";
import { get } from "./verbs/get.js";
import { goroutines } from "./verbs/goroutines.js";
import { graph } from "./verbs/graph.js";
import { handle } from "./verbs/handle.js";
import { handles } from "./verbs/handles.js";
import { hbreak } from "./verbs/hbreak.js";
import { help } from "./verbs/help.js";
import { ignore } from "./verbs/ignore.js";
import { info } from "./verbs/info.js";
import { jump } from "./verbs/jump.js";
import { kill } from "./verbs/kill.js";
import { libs } from "./verbs/libs.js";
import { list } from "./verbs/list.js";
import { load } from "./verbs/load.js";
import { locals } from "./verbs/locals.js";
import { log } from "./verbs/log.js";
import { make } from "./verbs/make.js";
import { memAnalyze } from "./verbs/mem-analyze.js";
import { memRead } from "./verbs/mem-read.js";
import { memWrite } from "./verbs/mem-write.js";
import { monitor } from "./verbs/monitor.js";
import { next } from "./verbs/next.js";
import { nexti } from "./verbs/nexti.js";
import { opendump } from "./verbs/opendump.js";
import { pause } from "./verbs/pause.js";
import { print } from "./verbs/print.js";
import { printf } from "./verbs/printf.js";
import { ps } from "./verbs/ps.js";
import { ptype } from "./verbs/ptype.js";
import { quit } from "./verbs/quit.js";
import { rbreak } from "./verbs/rbreak.js";
import { record } from "./verbs/record.js";
import { regs } from "./verbs/regs.js";
import { restart } from "./verbs/restart.js";
import { returnCommand } from "./verbs/return.js";
import { REVERSE_COMMANDS } from "./verbs/reverse.js";
import { run } from "./verbs/run.js";
import { rwatch } from "./verbs/rwatch.js";
import { save } from "./verbs/save.js";
import { savedump } from "./verbs/savedump.js";
import { script } from "./verbs/script.js";
import { set } from "./verbs/set.js";
import { shell } from "./verbs/shell.js";
import { signal } from "./verbs/signal.js";
import { skip } from "./verbs/skip.js";
import { source } from "./verbs/source.js";
import { stackData } from "./verbs/stack-data.js";
import { stackUsage } from "./verbs/stack-usage.js";
import { start } from "./verbs/start.js";
import { starti } from "./verbs/starti.js";
import { status } from "./verbs/status.js";
import { step } from "./verbs/step.js";
import { stepi } from "./verbs/stepi.js";
import { steps } from "./verbs/steps.js";
import { symInfo } from "./verbs/sym-info.js";
import { symNear } from "./verbs/sym-near.js";
import { symSearch } from "./verbs/sym-search.js";
import { symStat } from "./verbs/sym-stat.js";
import { target } from "./verbs/target.js";
import { tbreak } from "./verbs/tbreak.js";
import { undisplay } from "./verbs/undisplay.js";
import { unset } from "./verbs/unset.js";
import { until } from "./verbs/until.js";
import { up } from "./verbs/up.js";
import { watch } from "./verbs/watch.js";
import { whatis } from "./verbs/whatis.js";
import { whoWrote } from "./verbs/who-wrote.js";

/** Every noun and verb, in the order in which `help` lists them. */
export const CATALOGUE: readonly (Command | Noun)[] = [
  run,
  start,
  starti,
  attach,
  connect,
  target,
  disconnect,
  monitor,
  record,
  ...REVERSE_COMMANDS,
  whoWrote,
  opendump,
  savedump,
  dumpInfo,
  detach,
  filter,
  continueCommand,
  pause,
  step,
  steps,
  skip,
  next,
  finish,
  until,
  advance,
  stepi,
  nexti,
  jump,
  returnCommand,
  kill,
  checkpoint,
  checkpoints,
  restart,
  file,
  handle,
  signal,
  breakpoint,
  breakCommand,
  tbreak,
  hbreak,
  rbreak,
  watch,
  rwatch,
  awatch,
  catchCommand,
  log,
  enable,
  disable,
  clear,
  deleteCommand,
  condition,
  ignore,
  commands,
  save,
  load,
  backtrace,
  frame,
  up,
  down,
  frameInfo,
  thread,
  goroutine,
  goroutines,
  defers,
  asyncBacktrace,
  processNoun,
  ps,
  stackUsage,
  handles,
  print,
  locals,
  display,
  undisplay,
  graph,
  ptype,
  whatis,
  disassemble,
  regs,
  examine,
  memRead,
  memWrite,
  memAnalyze,
  find,
  stackData,
  aspace,
  list,
  edit,
  directory,
  libs,
  symInfo,
  symNear,
  symSearch,
  symStat,
  symServer,
  coverage,
  help,
  status,
  get,
  set,
  unset,
  globalNoun,
  info,
  source,
  script,
  define,
  ifVerb,
  whileVerb,
  loopBreak,
  loopContinue,
  echo,
  printf,
  shell,
  make,
  quit,
];
