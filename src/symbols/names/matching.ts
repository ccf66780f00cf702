import { ANONYMOUS_NAMESPACE, nameParts, splitOutsideBrackets, splitTemplate } from "./parts.js";
import { cppSpelling, rustSpelling } from "./spelling.js";

/**
 * Whether a user's name means this qualified one. Outer scopes may be left out, unless the name starts with `::`; so
 * may template arguments, and whatever programmers never write, such as anonymous namespaces.
 */
export function nameMatches(wanted: string, qualified: string): boolean {
  const isRooted = wanted.startsWith("::");
  const bare = isRooted ? wanted.slice(2) : wanted;
  if (bare === qualified) return true;
  const wantedParts = significantParts(bare);
  const isSpelledAlike = (parts: readonly string[]): boolean =>
    (isRooted ? parts.length === wantedParts.length : parts.length >= wantedParts.length) &&
    wantedParts.every((part, index) => partMatches(part, parts[parts.length - wantedParts.length + index]));
  return readingsOf(significantParts(qualified)).some(isSpelledAlike);
}

/**
 * The class or namespace that something must be directly in to have this name, without template arguments. Undefined
 * unless the compiler is sure to spell it alike, which it does not for `std::string`.
 */
export function ownerName(wanted: string): string | undefined {
  const owner = /^(?:\w*::)*(\w+)::~?\w+$/.exec(cppSpelling(wanted))?.[1];
  return owner === undefined || /string(_view)?$/.test(owner) ? undefined : owner;
}

function significantParts(name: string): string[] {
  return nameParts(cppSpelling(name)).filter((part) => part !== ANONYMOUS_NAMESPACE);
}

/** Rust's `<Type as Trait>::method` also goes by `Type::method` and by `Trait::method`. */
function readingsOf(parts: readonly string[]): (readonly string[])[] {
  const [first, ...rest] = parts;
  return [parts, ...implemented(first ?? "").map((owner) => [...nameParts(owner), ...rest])];
}

function implemented(part: string): string[] {
  return /^<.*>$/s.test(part) ? splitOutsideBrackets(part.slice(1, -1), " as ") : [];
}

function partMatches(wanted: string, part: string): boolean {
  if (wanted === part) return true;
  const [given, actual] = [wanted, part].map((each) => {
    const owners = implemented(each);
    return owners.length > 0 ? { name: "", args: owners } : splitTemplate(rustSpelling(each));
  });
  if (withoutSpaces(given.name) !== withoutSpaces(actual.name)) return false;
  const { args = [] } = actual;
  return (
    !given.args ||
    (given.args.length === args.length &&
      given.args.every(
        (each, index) => withoutSpaces(each) === withoutSpaces(args[index]) || nameMatches(each, args[index]),
      ))
  );
}

const withoutSpaces = (text: string): string => text.replace(/\s+/g, "");
