/** Bounds on input, set above real use. docs/limits.md lists them for users. */
export const LIMITS = {
  /** Nesting of an expression. */
  expressionDepth: 200,
  /** Names, numbers and operators in an expression. */
  expressionTokens: 2_000,
  /** Characters in an expression. */
  expressionLength: 65_536,
  /** Bytes of one value that are fetched or copied at once. Larger objects are shown a page at a time. */
  valueBytes: 16 << 20,
  /** Bytes of one watchpoint, of which a copy is kept. */
  watchBytes: 1 << 30,
  /** Checkpoints at one time, each of which is a process. */
  checkpoints: 200,
  /** Members and elements shown by one print, at all levels together. */
  printedValues: 1_000_000,
  /** Elements of a linked or hashed container that one search, count or skip goes through. */
  containerElements: 5_000_000,
  /** Numbers in one plot. */
  plottedNumbers: 16_000_000,
  /** Bytes of one memory dump. */
  memoryDumpBytes: 16 << 20,
  /** Bytes of what `find` looks for. */
  searchPatternBytes: 64 << 10,
  /** Bytes that the result of one `find` keeps: where the matches are, and what they held. */
  searchResultBytes: 2 ** 31,
  /** Matches of a `find` that are listed at once. */
  listedMatches: 100_000,
  /** Addresses that one coverage run puts traps on, in all its modules. */
  coveragePoints: 8_000_000,
  /** Bytes of the notes or of one stream in a core file or a minidump. */
  dumpRecordBytes: 1 << 30,
  /** Threads, modules or ranges of memory in a minidump. */
  dumpEntries: 2_000_000,
  /** Bytes of a Breakpad symbol file. */
  symbolFileBytes: 2 ** 31 - 1,
  /** Bytes of a compressed dump, once it is unpacked. */
  unpackedDumpBytes: 2 ** 38,
  /** Bytes that unpacking a zstd frame has to keep in memory. `zstd -d` has the same limit. */
  zstdWindowBytes: 128 << 20,
  /** Bytes of one file from a symbol server, unpacked. */
  downloadBytes: 2 ** 34,
  /** Frames of one stack whose modules are downloaded before they are asked for. */
  framesForDownloads: 10_000,
  /** Instructions in one disassembly. */
  instructions: 100_000,
  /** One packet of the remote protocol, and one document that a stub sends in several. */
  packetBytes: 4 * 2 ** 20,
  remoteDocumentBytes: 64 * 2 ** 20,
  /** The packets that the agent asks clients to keep to, and all that it lets wait on one connection. */
  agentPacketBytes: 128 << 10,
  agentBacklogBytes: 16 << 20,
  /** Operations in one condition that the agent works out, which may loop. */
  agentConditionSteps: 10_000,
  /** Files that one client of the agent has open. */
  agentOpenFiles: 512,
  /** Physical frames in one stack. */
  frames: 2_000_000,
  /** Goroutines in one process, dead ones included. */
  goroutines: 2_000_000,
  /** Bytes of one message from an editor. */
  messageBytes: 32 << 20,
  /** Bytes of a source or command file. */
  textFileBytes: 64 << 20,
  /** Command files and user-defined commands inside one another, and so too `if` and `while`. */
  commandDepth: 64,
  /** Characters that one user-defined command says, which are kept until it ends. */
  collectedText: 64 << 20,
  /** The width or the precision of one conversion of `printf`. */
  printfWidth: 20_000,
  /** Bytes of one section of a binary, after decompression. */
  sectionBytes: 2 ** 32 - 1,
  /** Sections of a Windows program or library, its imports, the bytes of one name, and those of all in one table. */
  peSections: 4096,
  peImports: 200_000,
  peNameBytes: 64 << 10,
  peTableNameBytes: 256 << 20,
  /** Nesting of scopes and types in debug information. */
  debugInfoDepth: 256,
  /** Operations in one DWARF expression, which may loop. */
  dwarfOperations: 100_000,
} as const;
