// The protocol has numbers of its own for signals, which are the same on every system.

const NAMED = `HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM URG STOP TSTP CONT CHLD TTIN TTOU IO
  XCPU XFSZ VTALRM PROF WINCH LOST USR1 USR2 PWR POLL`.split(/\s+/);

const NAMES: ReadonlyMap<number, string> = new Map([
  ...NAMED.map((name, index) => [index + 1, `SIG${name}`] as const),
  ...Array.from({ length: 31 }, (_, index) => [45 + index, `SIG${33 + index}`] as const),
  [77, "SIG32"],
  [78, "SIG64"],
]);
const NUMBERS: ReadonlyMap<string, number> = new Map(Array.from(NAMES, ([number, name]) => [name, number]));
const UNKNOWN = 143;

export const remoteSignalName = (number: number): string => NAMES.get(number) ?? `remote signal ${number}`;

/** As two hexadecimal digits. */
export const remoteSignalCode = (name: string): string =>
  (NUMBERS.get(name) ?? Number(/^remote signal (\d+)/.exec(name)?.[1] ?? UNKNOWN)).toString(16).padStart(2, "0");
