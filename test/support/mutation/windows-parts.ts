// The parts of PE and PDB files that have structure.

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const nonEmpty = (parts) => parts.filter(({ size }) => size > 0);

export function peParts(bytes) {
  const header = bytes.readUInt32LE(0x3c);
  const [optional, optionalSize] = [header + 24, bytes.readUInt16LE(header + 20)];
  const table = { name: "section headers", start: optional + optionalSize, size: 40 * bytes.readUInt16LE(header + 6) };
  const sections = times(table.size / 40, (index) => {
    const at = table.start + 40 * index;
    const [memorySize, address, fileSize, start] = times(4, (field) => bytes.readUInt32LE(at + 8 + 4 * field));
    const name = bytes.toString("latin1", at, at + 8).replace(/\0+$/, "");
    return { name, address, start, size: Math.min(memorySize, fileSize) };
  });
  const offsetOf = (address) => {
    const section = sections.findLast((each) => each.address <= address);
    return section ? section.start + address - section.address : 0;
  };
  const directories = times(16, (index) => {
    const [address, size] = times(2, (field) => bytes.readUInt32LE(optional + 112 + 8 * index + 4 * field));
    return { name: `directory ${index}`, start: offsetOf(address), size };
  });
  // lld keeps the descriptions of prologues among the constants.
  const prologues = { name: "prologues", start: offsetOf(bytes.readUInt32LE(directories[3].start + 8)), size: 400 };
  const symbols = {
    name: "symbols",
    start: bytes.readUInt32LE(header + 12),
    size: 18 * bytes.readUInt32LE(header + 16),
  };
  const names = {
    name: "long names",
    start: symbols.start + symbols.size,
    size: symbols.size && bytes.length - symbols.start - symbols.size,
  };
  const headers = [{ name: "headers", start: header, size: 24 + optionalSize }, table];
  return nonEmpty([...headers, ...headers, ...directories, prologues, prologues, symbols, symbols, names, ...sections]);
}

/** Each block of a stream is a part. The first and the last, which have its headers and tables, come up more often. */
export function pdbParts(bytes) {
  const [blockSize, , , directorySize, , mapBlock] = times(6, (field) => bytes.readUInt32LE(32 + 4 * field));
  const blocksIn = (size) => (size === 0xffffffff ? 0 : Math.ceil(size / blockSize));
  const piecesOf = (name, size, blockAt) =>
    times(blocksIn(size), (index) => ({
      name,
      start: blockAt(index) * blockSize,
      size: Math.min(blockSize, size - index * blockSize),
    }));
  const directory = piecesOf("directory", directorySize, (index) =>
    bytes.readUInt32LE(mapBlock * blockSize + 4 * index),
  );
  const words = Buffer.concat(directory.map(({ start, size }) => bytes.subarray(start, start + size)));
  const count = words.readUInt32LE(0);
  let next = 4 + 4 * count;
  const streams = times(count, (stream) => {
    const [size, first] = [words.readUInt32LE(4 + 4 * stream), next];
    next += 4 * blocksIn(size);
    return piecesOf(`stream ${stream}`, size, (index) => words.readUInt32LE(first + 4 * index));
  });
  const ends = streams.flatMap((pieces) => [...pieces.slice(0, 1), ...pieces.slice(0, 1), ...pieces.slice(-1)]);
  return nonEmpty([{ name: "header", start: 0, size: 56 }, ...directory, ...ends, ...streams.flat()]);
}
