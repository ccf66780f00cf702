// An attached process must never be left with our traps in it. While there is one, we step in before the host exits.
const FATAL_SIGNALS = ["SIGTERM", "SIGHUP", "SIGINT", "SIGQUIT", "SIGBREAK"] as const;

const cleanUps = new Set<() => void>();

function runAll(): void {
  for (const cleanUp of [...cleanUps]) cleanUp();
}

/** If the host handles the signal itself, it decides. If not, the signal ends it as it would have, once we are done. */
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  runAll();
  process.off(signal, onSignal);
  try {
    process.kill(process.pid, signal);
  } catch {
    // Windows tells of Ctrl-Break and of a closed console by signals that cannot be sent.
    process.exit(1);
  }
}

export function setExitGuard(cleanUp: () => void, isWanted: boolean): void {
  const wasListening = cleanUps.size > 0;
  if (isWanted) cleanUps.add(cleanUp);
  else cleanUps.delete(cleanUp);
  if (wasListening === cleanUps.size > 0) return;
  const change = wasListening ? "off" : "on";
  process[change]("exit", runAll);
  for (const signal of FATAL_SIGNALS) process[change](signal, onSignal);
}
