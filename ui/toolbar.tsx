import {
  ArrowDownToDot,
  ArrowUpFromDot,
  Circle,
  CornerLeftDown,
  CornerLeftUp,
  FolderOpen,
  type LucideIcon,
  Moon,
  Pause,
  Play,
  Redo2,
  RedoDot,
  Rewind,
  RotateCcw,
  Save,
  Search,
  Square,
  SquarePlus,
  Sun,
  Undo2,
  UndoDot,
} from "lucide-preact";
import type { JSX } from "preact";
import { ACTIONS, type Action, isPossible, perform } from "./actions.js";
import { baseName } from "./hooks.js";
import { showPane } from "./navigation.js";
import {
  adapter,
  capabilities,
  history,
  isDark,
  isOwn,
  isRecording,
  progress,
  run,
  sessionName,
  target,
  tell,
  view,
} from "./state.js";
import { IconButton } from "./widgets/icon-button.js";

function ActionButton({
  action,
  icon,
  label = action.label,
}: {
  action: Action;
  icon: LucideIcon;
  label?: string;
}): JSX.Element {
  return (
    <IconButton
      icon={icon}
      label={label}
      keys={action.keys}
      isDisabled={!isPossible(action)}
      onClick={() => perform(action)}
    />
  );
}

function GoingBack(): JSX.Element | null {
  if (!isOwn.value && !capabilities.value.supportsStepBack) return null;
  const { record } = ACTIONS;
  return (
    <div class="cluster backwards">
      {isOwn.value && (
        <IconButton
          icon={Circle}
          label="Record"
          keys={record.keys}
          isPressed={isRecording.value}
          isDisabled={!isPossible(record)}
          onClick={() => perform(record)}
        />
      )}
      <ActionButton action={ACTIONS.reverseContinue} icon={Rewind} />
      <ActionButton action={ACTIONS.reverseNext} icon={UndoDot} />
      {isOwn.value && <ActionButton action={ACTIONS.reverseStep} icon={CornerLeftDown} />}
      {isOwn.value && <ActionButton action={ACTIONS.reverseFinish} icon={CornerLeftUp} />}
    </div>
  );
}

function targetText(): string {
  const chosen = target.value;
  if (!chosen) return "Choose a program…";
  if (chosen.request === "dump") return baseName(chosen.dump);
  if (chosen.request === "connect") return chosen.connect;
  const machine = chosen.host ?? chosen.connect;
  const what =
    chosen.request === "attach" ? `Process ${chosen.pid}` : [baseName(chosen.program), ...chosen.args].join(" ");
  return machine ? `${what} on ${machine}` : what;
}

function runCommands(text: string): void {
  showPane("Console");
  void tell("ui/console", { line: text });
}

export function Toolbar(): JSX.Element {
  const { phase, message, isException } = run.value;
  const status =
    message ??
    (phase === "running" && progress.value !== "" ? progress.value : undefined) ??
    { idle: "No program", starting: "Starting", running: "Running", stopped: "Stopped", ended: "Ended" }[phase];
  const { undo, redo } = history.value;
  return (
    <header class="toolbar">
      <span class="brand">Haltpoint</span>
      <button
        type="button"
        class="target"
        title={`${ACTIONS.start.label} (${ACTIONS.start.keys})`}
        onClick={() => perform(ACTIONS.start)}
      >
        <FolderOpen size={14} />
        <span>{targetText()}</span>
      </button>
      <div class="cluster moves">
        <ActionButton
          action={ACTIONS.continue}
          icon={Play}
          label={phase === "stopped" || phase === "running" ? "Continue" : "Run"}
        />
        <ActionButton action={ACTIONS.pause} icon={Pause} />
        <ActionButton action={ACTIONS.next} icon={RedoDot} />
        <ActionButton action={ACTIONS.stepIn} icon={ArrowDownToDot} />
        <ActionButton action={ACTIONS.stepOut} icon={ArrowUpFromDot} />
        <ActionButton action={ACTIONS.restart} icon={RotateCcw} />
        <ActionButton action={ACTIONS.stop} icon={Square} />
      </div>
      <GoingBack />
      <output class={isException ? "status bad" : `status ${phase}`} title={status}>
        {status}
      </output>
      <div class="cluster own">
        {view.value.buttons.map(({ label, command }) => (
          <button type="button" key={label + command} title={command} onClick={() => runCommands(command)}>
            {label}
          </button>
        ))}
        <ActionButton action={ACTIONS.buttons} icon={SquarePlus} />
      </div>
      <span class="faint">
        {[adapter.value && `over ${adapter.value}`, sessionName.value].filter(Boolean).join(" · ")}
      </span>
      <div class="cluster">
        <ActionButton action={ACTIONS.undo} icon={Undo2} label={`Undo ${undo ?? ""}`.trim()} />
        <ActionButton action={ACTIONS.redo} icon={Redo2} label={`Redo ${redo ?? ""}`.trim()} />
        <ActionButton action={ACTIONS.palette} icon={Search} />
        <ActionButton action={ACTIONS.sessions} icon={Save} />
        <ActionButton action={ACTIONS.theme} icon={isDark.value ? Sun : Moon} />
      </div>
    </header>
  );
}
